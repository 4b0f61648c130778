# shellcheck shell=bash
# Completion for bash. It reads each program's --help, so it knows what the installed version takes.
_cabinetd_complete() {
  local word=${COMP_WORDS[COMP_CWORD]} command=("$1") earlier help
  _cabinetd_subcommands() { sed -n '/^Subcommands:/,$s/^  \([a-z][a-z-]*\) .*/\1/p' <<<"$help"; }

  help=$("$1" --help 2>/dev/null)
  for earlier in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if _cabinetd_subcommands | grep -qxF -- "$earlier"; then
      command+=("$earlier")
      help=$("${command[@]}" --help 2>/dev/null)
    fi
  done
  if [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$(grep -oE -- '^  (-[a-z],)?--[a-z-]+' <<<"$help" |
      grep -oE -- '--[a-z-]+')" -- "$word")
  elif [[ $3 != --config ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$(_cabinetd_subcommands)" -- "$word")
  fi
}
complete -o default -F _cabinetd_complete cabinetd cabinetctl cabinet-sim
