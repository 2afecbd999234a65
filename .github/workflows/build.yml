# Tests every push on the three systems, and builds the release archives for a tag.
# Not yet run: expect to adjust it on first use.
name: Tests and archives

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The container's older glibc, 2.36, is the oldest that the archive runs on.
          - { os: ubuntu-latest, container: "rust:1-bookworm" }
          - { os: windows-latest }
          - { os: macos-latest }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    env:
      ARCHIVE: ${{ github.ref_type == 'tag' || github.event_name == 'workflow_dispatch' }}
    steps:
      - uses: actions/checkout@v5
      - if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y libasound2-dev libjack-jackd2-dev
      - if: runner.os != 'Linux'
        run: rustup update stable
      - run: cargo test --locked
      - run: cargo test --locked --features standalone --lib standalone
      - if: env.ARCHIVE == 'true' && runner.os == 'macOS'
        run: rustup target add aarch64-apple-darwin x86_64-apple-darwin
      - if: env.ARCHIVE == 'true'
        run: cargo xtask package
      - if: env.ARCHIVE == 'true'
        uses: actions/upload-artifact@v5
        with:
          name: notetap-${{ runner.os }}
          path: target/notetap-*.zip
