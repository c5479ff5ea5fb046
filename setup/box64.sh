#!/bin/sh
# Unpacks Debian 13's box64 for arm64, with the libraries that it runs on:  box64.sh FOLDER
. "$(dirname "$0")/common.sh"

use_release trixie arm64
download box64 libc6 libgcc-s1
unpack "$folder"
ln -s usr/lib "$folder"
finish
