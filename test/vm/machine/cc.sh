#!/bin/sh
# The `cc` of a guest whose architecture is not the host's. An emulated compiler is slow, so this asks the host to
# compile whatever the host can see too. Anything else, and any failure, goes to the guest's own compiler.
requests=/run/requests

is_shared() {
  while IFS= read -r folder; do
    case $1 in "$folder" | "$folder"/*) return 0 ;; esac
  done </run/tools/shares
  return 1
}

output='' previous='' reads_input=false
for word; do
  case $previous,$word in
    -o,*) output=$word ;;
    -x,*) ;;
    *,-) reads_input=true ;;
    *,-I?* | *,-L?*) is_shared "${word#-?}" || exec /usr/bin/cc "$@" ;;
    *,-M* | *,-gsplit-dwarf | *,-*/*) exec /usr/bin/cc "$@" ;;
    *,-*) ;;
    *) is_shared "$word" || exec /usr/bin/cc "$@" ;;
  esac
  previous=$word
done
case $output in '' | - | /dev/*) exec /usr/bin/cc "$@" ;; esac

request=$(mktemp "$requests/XXXXXXXX" 2>/dev/null) || exec /usr/bin/cc "$@"
printf '%s\0' "$@" >"$request"
if $reads_input; then cat; fi >"$request.input"
: >"$request.ready"
until [ -e "$request.done" ]; do sleep 0.05; done
[ -e "$request.output" ] || exec /usr/bin/cc "$@" <"$request.input"
[ ! -s "$request.messages" ] || cat "$request.messages" >&2
exec cp --remove-destination "$request.output" "$output"
