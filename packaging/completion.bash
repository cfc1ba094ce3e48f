# Bash completion for crosspath. Commands, models and options are read from the program's own help.

# The first word of each entry under a heading of the help.
_crosspath_listed() {
  local heading=$1
  shift
  "$@" --help 2>/dev/null | sed -nE "/^$heading:/,/^\$/ s/^  ([a-z][a-z_-]*) .*/\1/p"
}

_crosspath() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words=
  local command=("${COMP_WORDS[0]/#\~/$HOME}")
  if ((COMP_CWORD > 1)); then command+=("${COMP_WORDS[1]}"); fi
  if ((COMP_CWORD > 2)) && [[ ${COMP_WORDS[1]} == fit ]]; then command+=("${COMP_WORDS[2]}"); fi

  if [[ $current == -* ]]; then
    words=$("${command[@]}" --help 2>/dev/null | sed -nE 's/^ +(-[a-z], *)?(--[a-z-]+).*/\2/p')
  elif ((COMP_CWORD == 1)) || [[ $COMP_CWORD == 2 && $previous == fit ]]; then
    words=$(_crosspath_listed '(Subcommands|SUBCOMMANDS)' "${command[@]}")
  elif [[ $COMP_CWORD == 2 && $previous == init ]]; then
    words=$(_crosspath_listed Models "${command[0]}")
  elif [[ $previous == --simd ]]; then
    words="auto avx512 avx2 portable"
  elif [[ $previous == --format && ${COMP_WORDS[1]} == fit ]]; then
    words="toml json"
  elif [[ $previous == --format ]]; then
    words="table json csv"
  fi
  # With no words, the shell offers file names.
  # shellcheck disable=SC2207
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}

complete -o default -F _crosspath crosspath crosspath-mpi
