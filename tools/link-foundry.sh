#!/bin/sh
# Links the native forge, anvil and cast into node_modules/.native.
# npm's own launchers in node_modules/.bin exit 0 when the tool fails, so nothing may use them.
set -eu

case "$(uname -s)" in
Linux) os=linux ;;
Darwin) os=darwin ;;
*) echo "Foundry is pinned for Linux and macOS only; on Windows use WSL" >&2 && exit 1 ;;
esac

case "$(uname -m)" in
x86_64 | amd64) arch=amd64 ;;
aarch64 | arm64) arch=arm64 ;;
*) echo "Foundry is pinned for amd64 and arm64 only" >&2 && exit 1 ;;
esac

cd "$(dirname "$0")/../node_modules"
mkdir -p .native
for tool in forge anvil cast; do
    binary="@foundry-rs/$tool-$os-$arch/bin/$tool"
    chmod +x "$binary"
    ln -sf "../$binary" ".native/$tool"
done
