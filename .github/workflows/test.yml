name: Tests
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    # The tests hold glibc and musl to the baselines, which are Debian 12's.
    container:
      image: node:20-bookworm
      # One test mounts a folder noexec.
      options: --privileged
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - run: bash .ci/run
