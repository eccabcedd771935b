#!/bin/sh
# Fuzzes the parsers side by side with libFuzzer, each under a memory cap:
#
#     tools/fuzz.sh [SECONDS [PARSER]...]
#
# The default is 600 seconds of each of expression, case, gmsh and npy. It needs a C++ compiler and
# libFuzzer.a (Debian: libfuzzer-16-dev), whose path LIBFUZZER may give. Logs and finds are left in
# target/fuzz/. Once a find is mended, keep it in tests/inputs/PARSER/, which the tests replay.
set -eu
cd "$(dirname "$0")/.."
root=$PWD
seconds=${1:-600}
[ $# -gt 0 ] && shift
[ $# -gt 0 ] || set -- expression case gmsh npy

library=${LIBFUZZER:-$(find /usr/lib /usr/lib64 -name libFuzzer.a 2> /dev/null | head -n 1)}
[ -f "$library" ] || { echo "libFuzzer.a was not found. Install it, or set LIBFUZZER" >&2; exit 2; }

# Only this crate is instrumented, so the dependencies of a release build serve as they are.
cargo rustc --release --locked --lib --crate-type cdylib -- --cfg fuzzing \
    -C opt-level=1 -C debug-assertions -C passes=sancov-module \
    -C llvm-args=-sanitizer-coverage-level=3 -C llvm-args=-sanitizer-coverage-inline-8bit-counters \
    -C llvm-args=-sanitizer-coverage-pc-table -C llvm-args=-sanitizer-coverage-trace-compares
mkdir -p target/fuzz
cd target/fuzz
cp ../release/libfhd_mpi.so .
c++ -rdynamic -pthread -o fuzzer "$library" -L. -lfhd_mpi -Wl,-rpath,"$PWD"

jobs=
for parser; do
    mkdir -p "$parser"
    case $parser in
        case) seeds=$root/configs ;;
        gmsh) seeds=$root/tests/meshes ;;
        *) seeds=$parser ;;
    esac
    PARSER=$parser ./fuzzer -max_total_time="$seconds" -rss_limit_mb=1024 -timeout=20 -max_len=8192 \
        -artifact_prefix="$parser-" "$parser" "$seeds" "$root/tests/inputs/$parser" 2> "$parser.log" &
    jobs="$jobs $!"
done
status=0
for job in $jobs; do wait "$job" || status=1; done
for parser; do echo "$parser: $(tail -n 1 "$parser.log")"; done
exit $status
