# SPDX-License-Identifier: GPL-2.0-or-later
# Compiles FRR's own gRPC module from its source package, for the installed libfrr.

include /usr/share/dpkg/buildflags.mk

out = build/grpc
proto = $(FRR_SOURCE)/grpc/frr-northbound.proto
generated = $(out)/frr-northbound.pb.cc $(out)/frr-northbound.grpc.pb.cc
objects = $(generated:.cc=.o) $(out)/northbound_grpc.o
stubs = $(out)/frr_northbound_pb2.py $(out)/frr_northbound_pb2_grpc.py
shared = $(DESTDIR)/usr/share/frr-pathd-psid
libraries = grpc++ protobuf libyang

# See grpc_compat.h.
fewer_arguments = $(shell grep -q 'yang_new_path2.*LYD_ANYDATA_VALUETYPE' \
	$(FRR_SOURCE)/lib/northbound_grpc.cpp && \
	! grep -q LYD_ANYDATA_VALUETYPE $(FRR_SOURCE)/lib/yang.h && echo yes)

# Debugging information for gRPC's templates would double the compile time.
compile = $(CXX) $(CPPFLAGS) $(CXXFLAGS) -g1 -fPIC -DHAVE_CONFIG_H -Ibuild \
	$(addprefix -I$(FRR_SOURCE)/,lib/assert . include lib build) \
	$(shell pkgconf --cflags $(libraries)) -c -o $@ $<

.PHONY: install
install: $(out)/grpc.so $(stubs)
	install -D -m 644 -t $(DESTDIR)$(FRR_LIBDIR)/modules $<
	install -D -m 644 -t $(DESTDIR)$(FRR_LIBDIR)-pathd-psid-grpc build/loader/placeholder.so
	install -D -m 644 -t $(shared) $(proto) $(stubs)
	install -t $(shared) examples/psid_client.py

$(out)/grpc.so: $(objects)
	$(CXX) $(LDFLAGS) -shared -o $@ $^ -L$(FRR_LIBDIR) -l:libfrr.so.0 \
		$(shell pkgconf --libs $(libraries))

$(out)/northbound_grpc.o: $(FRR_SOURCE)/lib/northbound_grpc.cpp $(generated)
	$(compile) $(if $(fewer_arguments),-include debian/grpc_compat.h)

$(out)/%.o: $(out)/%.cc
	$(compile)

$(generated) &: $(proto)
	protoc -I$(FRR_SOURCE) --cpp_out=build --grpc_out=build \
		--plugin=protoc-gen-grpc=/usr/bin/grpc_cpp_plugin $<

# Under FRR's directory name they would be a Python package "grpc", and hide gRPC itself.
$(stubs) &: $(proto)
	mkdir -p $(out)
	protoc -I$(<D) --python_out=$(out) --grpc_out=$(out) \
		--plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin $<
