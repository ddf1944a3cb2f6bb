name: Submissions

# It runs a stranger's code, so it has no secrets and can write nothing.
on:
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make cpu-torch install
      - name: Install the submitted plugins, in case they hold a dataset or a task
        if: hashFiles('submissions/requirements.txt') != ''
        run: .venv/bin/pip install --constraint constraints.txt --requirement submissions/requirements.txt
      - run: .venv/bin/zoo submissions check --base "$BASE"
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
      - uses: actions/upload-artifact@v6
        with:
          name: preview
          path: zoo-output/preview/site
          if-no-files-found: ignore
