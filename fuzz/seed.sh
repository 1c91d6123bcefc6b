#!/bin/sh
# Fills fuzz/corpus with real inputs, for the fuzzer to start from.
set -eu
cd "$(dirname "$0")"
unpacked=$(mktemp -d)
trap 'rm -rf "$unpacked"' EXIT
mkdir -p corpus/block corpus/block_file corpus/json_lines corpus/proof

for name in edge trade; do
    tar -xzf "../fixtures/$name.tar.gz" -C "$unpacked"
    for block in "$unpacked/$name"/blocks/*.block; do
        cp "$block" "corpus/block/$name-${block##*/}"
    done
    head -c 131072 "$unpacked/$name/blockfile_000000" > "corpus/block_file/$name"
done

cp seeds/ledger.jsonl corpus/json_lines/utf-8
iconv -f UTF-8 -t UTF-16 seeds/ledger.jsonl > corpus/json_lines/utf-16

if [ -d ../fixtures/proofs ]; then
    cp ../fixtures/proofs/*.json corpus/proof/
fi
