# Set the repository variable CIU_GIT to the Git URL that ciu is installed from.
name: ciu
on:
  pull_request:
    types: [opened, synchronize, reopened, labeled]
permissions:
  contents: read
jobs:
  equivalence:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          submodules: recursive
      - uses: erlef/setup-beam@v1
        with:
{versions}
      - run: cargo install --locked --git "$CIU_GIT" ciu
        env:
          CIU_GIT: ${{ vars.CIU_GIT }}
      - run: ciu check --format github
      - name: A refactoring changes no behaviour
        if: contains(github.event.pull_request.labels.*.name, 'refactoring')
        run: |
{dependencies}          ciu diff --git "origin/$GITHUB_BASE_REF...HEAD" --format github
