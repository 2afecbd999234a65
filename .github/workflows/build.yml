# Tests every push on the three systems. A tag also builds their archives, installs and plays each, and
# publishes them as a release. It has not been run.
name: Tests and releases

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

defaults:
  run:
    shell: bash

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
      - name: Check that the tag names this version
        if: github.ref_type == 'tag'
        run: grep -x "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - run: cargo test --locked
      - run: cargo test --locked --features standalone --lib standalone
      - name: Load the bundles, which the tests do on the other systems
        if: runner.os == 'macOS'
        run: |
          cargo xtask bundle notetap
          NOTETAP_BUNDLES=target/bundled cargo run --locked --example host -- check
      - if: env.ARCHIVE == 'true' && runner.os == 'macOS'
        run: rustup target add aarch64-apple-darwin x86_64-apple-darwin
      - if: env.ARCHIVE == 'true'
        run: cargo xtask package
      - if: env.ARCHIVE == 'true'
        uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install from the archive, and play it
        if: env.ARCHIVE == 'true'
        run: |
          python -m pip install minihost==0.11.0 numpy
          .ci/check-archive target/notetap-*.zip
      - if: env.ARCHIVE == 'true'
        uses: actions/upload-artifact@v5
        with:
          name: notetap-${{ runner.os }}
          path: target/notetap-*.zip
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v6
        with:
          merge-multiple: true
      - name: Publish the archives
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          NOTES: >-
            Unpack the archive for your system, and run the installer in it: `install.cmd` on Windows,
            `install.command` on macOS, or `install.sh` on Linux. If your system refuses to open it, see
            [Installing](${{ github.server_url }}/${{ github.repository }}/blob/${{ github.ref_name }}/docs/daws.md).
        run: |
          sha256sum notetap-*.zip >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" notetap-*.zip SHA256SUMS \
            --verify-tag --title "Notetap ${GITHUB_REF_NAME#v}" --notes "$NOTES"
