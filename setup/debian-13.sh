#!/bin/sh
# Unpacks Debian 13's glibc and musl, with their headers, for this machine's gcc:  debian-13.sh FOLDER
. "$(dirname "$0")/common.sh"

use_release trixie amd64
download libc6 libc6-dev linux-libc-dev musl musl-dev
unpack "$folder"
ln -s usr/lib usr/lib64 "$folder"
ln -sf x86_64-linux-musl/libc.so "$folder/usr/lib/ld-musl-x86_64.so.1"
# A spec file splits at spaces, so it learns the folder from --sysroot.
sed -E 's#(/usr/(lib|include)/x86_64-linux-musl|/lib/ld-musl)#%R\1#g' \
  "$folder/usr/lib/x86_64-linux-musl/musl-gcc.specs" >"$folder/musl.specs"
finish
