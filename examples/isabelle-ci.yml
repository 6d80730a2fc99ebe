# Proves the models in `models/` and has Isabelle/HOL check the proofs, in four shards.
# Copy this to .github/workflows/, and set the repository variable ODECERT_GIT to the URL of odecert's source.
name: Isabelle

on: [push, pull_request]

env:
  RELEASE: Isabelle2025

jobs:
  replay:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4

      - id: cache
        uses: actions/cache@v4
        with:
          path: ~/${{ env.RELEASE }}
          key: ${{ runner.os }}-${{ env.RELEASE }}

      - name: Download Isabelle
        if: steps.cache.outputs.cache-hit != 'true'
        shell: bash
        run: |
          curl --fail --location --retry 3 \
            "https://isabelle.in.tum.de/website-$RELEASE/dist/${RELEASE}_linux.tar.gz" | tar -xz -C ~

      - name: Install odecert
        run: |
          echo "ODECERT_ISABELLE=$HOME/$RELEASE/bin/isabelle" >> "$GITHUB_ENV"
          rustup update stable
          cargo +stable install --locked --git "${{ vars.ODECERT_GIT }}" odecert

      # Drop this step if the repository holds the certificates in `proofs/`.
      - name: Prove
        run: odecert prove models --out proofs

      - name: Check
        run: odecert check proofs --model models --require-proofs

      - name: Replay
        run: odecert replay proofs --with isabelle --model models --require-proofs --shard ${{ matrix.shard }}/4 --junit isabelle.xml

      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: isabelle-${{ matrix.shard }}
          path: isabelle.xml
