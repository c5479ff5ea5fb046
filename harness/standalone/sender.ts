import { quote } from "shlex";
import type { Command } from "../system/tool.ts";
import { words } from "./shell.ts";

/** The script that a reproducer has the target's shell run. */
export const FAR_SCRIPT = "on-target.sh";

/** Its lines are short enough for a terminal. */
const PACK = `# Prints the commands that make a copy of the files below the working directory.
pack() {
  find . ! -name . ! -path './linked-*' ! -path './made*' ! -name "$log" | while IFS= read -r path; do
    name="'$(printf '%s\\n' "$path" | sed "s/'/'\\\\\\\\''/g")'"
    if [ -d "$path" ]; then printf 'mkdir %s || broken=1\\n' "$name"; continue; fi
    printf 'file=%s; : >"$file"\\n' "$name"
    { od -A n -v -t o1 "$path" | tr -dc 0-7; echo; } | fold -w 600 | sed "s/.../\\\\\\\\&/g; s/.*/printf '&' >>\\"\\$file\\"/"
    printf '[ $(wc -c <"$file") -eq %s ] || broken=1\\n' $(wc -c <"$path")
    [ ! -x "$path" ] || echo 'chmod 755 "$file"'
  done
}`;

/**
 * Ends a script: copies the working directory to the target, runs FAR_SCRIPT there, and exits with its status.
 * Two spaces in each marker tell a terminal's echo of the command from its output.
 */
export function sendingLines(shell: Command, startFolder: string): string {
  return `${PACK}

speak() {
  # A login script or a booting system may swallow input.
  tries=0
  until grep -q '@repro ready' "$log"; do
    [ $((tries += 1)) -le 60 ] && echo 'echo @repro  ready' || return
    sleep 1
  done
  cat <<'END'
PS1= PS2= broken= folder=; umask 022
for parent in "\${TMPDIR:-/tmp}" /tmp /var/tmp /data/local/tmp "\${HOME:-.}" .; do
  mkdir "$parent/dlconform-repro-$$" && cd "$parent/dlconform-repro-$$" && folder=$PWD && break
done
[ -n "$folder" ] || exit
trap 'cd /; rm -rf "$folder"' EXIT; trap exit HUP INT TERM PIPE
END
  pack
  echo 'echo @repro  begin; [ -z "$broken" ] && : | RUNS='"\${RUNS:+$((RUNS))}"' sh ${FAR_SCRIPT} 2>&1; echo @repro  status $?$broken; exit'
}

log=shell.log
: >"$log"
speak | (cd ${quote(startFolder)}; exec ${words(shell)}) >>"$log" 2>&1
status=$(sed -n 's/.*@repro status \\([012]\\)[^0-9]*$/\\1/p' "$log")
if [ -z "$status" ]; then
  tail -n 5 "$log"
  cannot_tell "the connection to the target failed, or the files did not arrive whole."
fi
sed -e '1,/@repro begin/d' -e '/@repro status/,$d' "$log"
exit "$status"`;
}
