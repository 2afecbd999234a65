#!/bin/sh
# Installs Notetap for this user from the folder that holds this script, on Linux or macOS.
# With --uninstall it removes Notetap, and keeps your takes, presets and settings.
set -eu
cd "$(dirname "$0")"

case "$*" in
  "" | --uninstall) ;;
  *) echo "usage: $0 [--uninstall]" >&2; exit 2 ;;
esac

system=$(uname)
programs=$HOME/.local/bin
launcher=${XDG_DATA_HOME:-$HOME/.local/share}/applications/notetap.desktop
if [ "$system" = Darwin ]; then
  clap=$HOME/Library/Audio/Plug-Ins/CLAP/Notetap.clap
  vst3=$HOME/Library/Audio/Plug-Ins/VST3/Notetap.vst3
  standalone=$HOME/Applications/Notetap.app
else
  clap=$HOME/.clap/Notetap.clap
  vst3=$HOME/.vst3/Notetap.vst3
  standalone=$programs/notetap-standalone
fi

if [ "$*" = --uninstall ]; then
  rm -rf "$clap" "$vst3" "$standalone" "$programs/notetap" "$launcher"
  echo "Removed Notetap. Your takes, presets and settings are kept."
  exit
fi

for name in Notetap.clap Notetap.vst3 notetap; do
  if [ ! -e $name ]; then
    echo "$name is not beside this script. Unpack the whole archive, and run the script from there." >&2
    exit 1
  fi
done

# Copies what has the same name in this folder to the path $1. It makes new files, because overwriting a
# library crashes a DAW that has it loaded, and it keeps the old version if the copy fails.
put() {
  mkdir -p "$(dirname "$1")"
  rm -rf "$1.new"
  cp -R "$(basename "$1")" "$1.new"
  # Some unpackers drop the permissions.
  chmod -R u+rwx "$1.new"
  if [ "$system" = Darwin ]; then
    # macOS refuses to load a download that Apple has not notarised.
    /usr/bin/xattr -dr com.apple.quarantine "$1.new" 2>/dev/null || true
  fi
  rm -rf "$1"
  mv "$1.new" "$1"
  echo "Installed $1"
}

put "$vst3"
if [ "$system" = Darwin ]; then
  echo "  for Ableton Live, Cubase, Studio One, FL Studio, REAPER, Bitwig and Ardour"
else
  echo "  for Ardour, REAPER and Bitwig"
fi
put "$clap"
echo "  for REAPER and Bitwig"

if [ -e "$(basename "$standalone")" ]; then
  put "$standalone"
  if [ "$system" = Darwin ]; then
    echo "  for Logic, GarageBand and Pro Tools, which load neither plugin, and for playing without a DAW"
  else
    mkdir -p "$(dirname "$launcher")"
    cat >"$launcher" <<END
[Desktop Entry]
Type=Application
Name=Notetap
Comment=Turn an instrument into MIDI
Exec="$standalone"
Icon=audio-input-microphone
Categories=AudioVideo;Audio;Midi;
END
    echo "  for playing without a DAW; it is in your applications menu"
  fi
fi

put "$programs/notetap"
case ":$PATH:" in
  *":$programs:"*) echo "  the command line" ;;
  *) echo "  the command line; add $programs to your PATH to run it by name" ;;
esac
echo "Restart your DAW, or have it look for new plugins."
