name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages. The image brings the oldest Python that emgedge supports.
    container: python:3.11-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - name: Trust the checkout, which belongs to another user than the container's
        run: git config --global --add safe.directory '*'
      - name: Run every check
        run: bash .ci/run
        env:
          # The public recordings are not in the repository, so the tests that need them skip here.
          EMGEDGE_DATA_OPTIONAL: "true"
