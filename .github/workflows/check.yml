# Tests and packages. The packages stay with the run, and nothing is published.
name: check

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.script }} on ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, macos-15, macos-15-intel, windows-2025]
        script: [.ci/package dist]
        include:
          - {system: ubuntu-24.04, script: .ci/run}
          - {system: ubuntu-24.04, script: .ci/check-aarch64}
          - {system: ubuntu-24.04, script: .ci/check-windows}
          - {system: macos-15, script: cargo test --locked}
          - {system: macos-15-intel, script: cargo test --locked}
          - {system: windows-2025, script: .ci/check-windows}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: '3.11'
      - uses: mamba-org/setup-micromamba@v2
        if: runner.os == 'Linux'
      # Each release of Clippy and rustfmt has opinions of its own.
      - run: rustup toolchain install 1.95 --component clippy,rustfmt --profile minimal && rustup default 1.95
      - run: ${{ matrix.script }}
      - uses: actions/upload-artifact@v4
        if: startsWith(matrix.script, '.ci/package')
        with:
          name: ${{ matrix.system }}
          path: dist
