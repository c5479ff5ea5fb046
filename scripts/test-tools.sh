#!/bin/sh
# Unpacks the servers and shells that the tests start:  test-tools.sh FOLDER
# Installed, sshd would listen on every interface, and busybox-static would displace busybox.
. "$(dirname "$0")/../setup/common.sh"

download openssh-server libwrap0 libnss-wrapper busybox-static
unpack "$folder"
finish
