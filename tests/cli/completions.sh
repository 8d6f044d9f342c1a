#!/bin/bash
# The completions, run in their own shells, against --help.
# shellcheck source=tests/harness.sh
. "$(dirname "$0")/../harness.sh"
# shellcheck source=tests/help.sh
. "$root/tests/help.sh"

# Each complete_* LINE prints what is offered at the end of the line.
complete_bash() (
	set +eE
	trap - ERR
	# shellcheck source=completions/pdvs.bash
	. "$root/completions/pdvs.bash"
	COMP_WORDBREAKS=' =:'
	read -ra COMP_WORDS <<<"${1//[=:]/ & }"
	[[ $1 != *' ' ]] || COMP_WORDS+=("")
	COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
	_pdvs "${COMP_WORDS[0]}"
	printf '%s\n' "${COMPREPLY[@]}"
)

complete_fish() {
	# shellcheck disable=SC2016
	HOME=$PWD fish --no-config -c 'source $argv[1]; complete -C $argv[2]' \
		"$root/completions/pdvs.fish" "$1" | cut -f1
}

# zsh completes only on a terminal. There, a wrapper of compadd writes down what matches.
complete_zsh() {
	cp "$root/completions/pdvs.zsh" _pdvs
	cat >.zshrc <<-'E'
		fpath=($PWD $fpath)
		autoload -U compinit && compinit -u -d $PWD/dump
		zstyle ':completion:*' verbose no
		compadd() {
			local -a found
			[[ ${@[1,(i)(-|--)]} == *-[ODA]\ * ]] || builtin compadd -A found "$@"
			print -rl -- $found >>offered
			builtin compadd "$@"
		}
		zle-line-init() {
			LBUFFER=$LINE
			zle complete-word
			kill -KILL $$
		}
		zle -N zle-line-init
	E
	: >offered
	LINE=$1 ZDOTDIR=$PWD TERM=vt100 timeout 20 \
		zsh -fc 'zmodload zsh/zpty; zpty shell zsh -di; zpty -r shell >/dev/null; true'
	grep . offered
}

# offers LINE WORD
offers() {
	"complete_$shell" "$1" >completed
	grep -qxF -- "$2" completed || fail "$shell: '$1' does not offer $2: $(xargs <completed)"
}

check_options() {
	local program
	for program in "${programs[@]}"; do
		"complete_$shell" "$program -" | sed 's/=$//' | grep -e '^-.' | sort -u >completed
		options_in_help "$program" | diff - completed
	done
}

check_values() {
	local policy
	sqlite3 "$PDVS_DB" <"$root/tests/fixtures/store-1.sql" >/dev/null
	pdvs-profile --db other.db --import "$root/profiles/traces/mp3_dec.csv" -n song -p 26ms >/dev/null
	for policy in $(policies_in_help pdvs-plan); do
		offers 'pdvs-plan --policy ' "$policy"
	done
	"complete_$shell" 'pdvs-run --policy ' | sort -u | diff - <(policies_in_help pdvs-run)
	offers 'pdvs-profile --show c' clip
	offers 'pdvs-profile --db other.db --show s' song
	offers 'pdvs-plan --power b' board
	offers 'pdvs-run --power hp' hp-n5470
	offers 'pdvs-plan --replay mp3' mp3_dec
	offers 'pdvs-measure -m ra' rapl
	offers 'pdvs-measure --compare capture ca' capture
}

check_wrapped_command() {
	touch film.mkv
	offers 'pdvs-run -p 50ms --pace sqlit' sqlite3
	offers 'pdvs-measure -m hwmon:board pdvs-r' pdvs-run
	offers 'pdvs-profile -n x cat fil' film.mkv
	if "complete_$shell" 'pdvs-run cat --pol' | grep -e --policy; then
		fail "$shell offers pdvs's options to the wrapped command"
	fi
}

check_shell() {
	shell=$1
	need "$shell"
	check_options
	check_values
	check_wrapped_command
}

test_bash() {
	check_shell bash
	touch capture.csv
	offers 'pdvs-measure -m file:cap' capture.csv
	offers 'pdvs-plan --policy=ad' adaptive
}

test_fish() {
	check_shell fish
}

test_zsh() {
	check_shell zsh
}

run_tests "$@"
