#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
# Generates ./configure in a git checkout.
exec autoreconf --install "$(dirname "$0")"
