# SPDX-License-Identifier: GPL-2.0-or-later
"""Another maker's eBPF program on a link's tcx hook, after the module's."""

import ctypes
import os
import socket
import struct

INGRESS, EGRESS = 46, 47
SYS_BPF, PROG_LOAD, LINK_CREATE, SCHED_CLS = 321, 5, 28, 3
MOVE, STORE_WORD, CALL, EXIT = 0xB7, 0x63, 0x85, 0x95
SET_HASH, TCX_NEXT = 48, -1
# These are the offsets in struct __sk_buff of all that a program may write.
MARK, PRIORITY, TC_INDEX, CONTROL_BLOCK = 8, 32, 44, range(48, 68, 4)


def instruction(code, target=0, source=0, offset=0, value=0):
    return struct.pack("=BBhi", code, source << 4 | target, offset, value)


def bpf(command, attributes):
    libc = ctypes.CDLL(None, use_errno=True)
    descriptor = libc.syscall(SYS_BPF, command, attributes, len(attributes))
    assert descriptor >= 0, os.strerror(ctypes.get_errno())
    return descriptor


def overwrite_marks(node, interface, hook=INGRESS):
    """Until the test ends, a program overwrites all that the kernel notes beside each packet."""
    code = instruction(MOVE, 2, value=1)
    for offset in MARK, PRIORITY, TC_INDEX, *CONTROL_BLOCK:
        code += instruction(STORE_WORD, 1, 2, offset)
    code += instruction(CALL, value=SET_HASH)
    code += instruction(MOVE, value=TCX_NEXT) + instruction(EXIT)

    buffers = [ctypes.create_string_buffer(each) for each in (code, b"GPL")]
    addresses = map(ctypes.addressof, buffers)
    program = bpf(
        PROG_LOAD, struct.pack("=IIQQ", SCHED_CLS, len(code) // 8, *addresses)
    )
    node.undo.callback(os.close, program)
    with node.inside():
        target = struct.pack("=3I", program, socket.if_nametoindex(interface), hook)
        node.undo.callback(os.close, bpf(LINK_CREATE, target))
