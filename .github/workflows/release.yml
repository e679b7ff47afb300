# A tag such as v0.2.0 makes a release, with a program for each system.
name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  build:
    strategy:
      matrix:
        # The oldest Linux gives a program that runs on the most.
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && cargo +stable build --locked --release
        env:
          PCRE2_SYS_STATIC: "1"
      - run: target/release/ciu distinguish 'X + 0' 'X' --where 'X :: integer()'
      - run: integrations/package target/release/ciu
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: ciu-*.tar.gz*
  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes ciu-*.tar.gz*
        env:
          GH_TOKEN: ${{ github.token }}
