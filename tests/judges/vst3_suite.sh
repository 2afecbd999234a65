#!/usr/bin/env bash
# Builds the test suite of Steinberg's VST3 SDK for Linux, and runs it: vst3_suite.sh BUNDLE
# The SDK's sources come in the clap-wrapper crate.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
version=0.3.1
folder=$here/../../target/vst3-suite-$version

if [ ! "$folder/suite" -nt "$here/vst3_suite.cpp" ]; then
  mkdir -p "$folder"
  cat >"$folder/Cargo.toml" <<END
package = { name = "vst3-suite", edition = "2024" }
lib.path = "none.rs"
dependencies.clap-wrapper = "=$version"
[workspace]
END
  crate=$(cargo metadata --format-version 1 --manifest-path "$folder/Cargo.toml" |
    grep -o "[^\"]*/clap-wrapper-$version/" | sort -u)
  sdk=${crate}external/vst3sdk
  vst=$sdk/public.sdk/source/vst
  compile=(g++ -std=c++17 -w -DRELEASE -I "$sdk")
  sources=(
    "$sdk"/pluginterfaces/base/*.cpp
    "$sdk"/base/source/{baseiids,fbuffer,fdebug,fobject,fstreamer,fstring}.cpp
    "$sdk"/base/thread/source/flock.cpp
    "$sdk"/public.sdk/source/common/{commoniids,commonstringconvert,memorystream,threadchecker_linux}.cpp
    "$vst"/{vstinitiids,vstpresetfile,utility/stringconvert,testsuite/testbase}.cpp
    "$vst"/hosting/{connectionproxy,eventlist,hostclasses,module,module_linux,parameterchanges}.cpp
    "$vst"/hosting/{pluginterfacesupport,plugprovider,processdata}.cpp
    "$vst"/testsuite/*/*.cpp
  )
  objects=()
  for source in "${sources[@]}"; do
    [[ $source == */plugcompat.cpp ]] && continue
    object=$folder/$(basename "$source" .cpp).o
    [ -f "$object" ] || "${compile[@]}" -c "$source" -o "$object"
    objects+=("$object")
  done
  "${compile[@]}" "$here/vst3_suite.cpp" "${objects[@]}" -ldl -pthread -o "$folder/suite"
fi

data=$(mktemp -d)
trap 'rm -rf "$data"' EXIT
XDG_DATA_HOME=$data "$folder/suite" "$(realpath "$1")"
