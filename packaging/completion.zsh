#compdef crosspath crosspath-mpi
# Zsh completion for crosspath. Commands, models and options are read from the program's own help.

local -a command=(${~words[1]}) found
((CURRENT > 2)) && command+=($words[2])
((CURRENT > 3)) && [[ $words[2] == fit ]] && command+=($words[3])
local entry='s/^  ([a-z][a-z_-]*) +/\1:/p'

case $CURRENT:$words[CURRENT-1]:$PREFIX in
  *:*:-*) found=(${(f)"$($command --help 2>/dev/null | sed -nE 's/^ +(-[a-z], *)?(--[a-z-]+).*/\2/p')"}) ;;
  2:* | 3:fit:*) found=(${(f)"$($command --help 2>/dev/null | sed -nE "/^(Subcommands|SUBCOMMANDS):/,/^\$/ $entry")"}) ;;
  3:init:*) found=(${(f)"$($command[1] --help 2>/dev/null | sed -nE "/^Models:/,/^\$/ $entry")"}) ;;
  *:--simd:*) found=(auto avx512 avx2 portable) ;;
  *:--format:*) [[ $words[2] == fit ]] && found=(toml json) || found=(table json csv) ;;
  *) _files; return ;;
esac
_describe crosspath found
