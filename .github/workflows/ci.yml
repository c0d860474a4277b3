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
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      # .ci/run needs the oldest supported Python, and also tests on the newest that it finds.
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.11
            3.13
      - name: Install the libraries that gmsh loads
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq -y libglu1-mesa libopengl0 libxcursor1 libxft2 libxinerama1
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: build/site
