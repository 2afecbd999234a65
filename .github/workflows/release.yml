# Builds the release archive for each system. Not yet run: expect to adjust it on first use.
name: Release archives

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libasound2-dev libjack-jackd2-dev
      - run: cargo test --locked
      - run: cargo xtask package
      - uses: actions/upload-artifact@v4
        with:
          name: notetap-${{ runner.os }}
          path: target/notetap-*.zip
