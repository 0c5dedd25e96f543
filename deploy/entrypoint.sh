# Runs meshlsq in a container, and starts an agent again if it crashes. Docker's restart policies
# cannot do that alone: they take every exit code but 0 for a crash, bad input too.
#
#   MESHLSQ_QUIET=1            drops standard output, which is the summary
#   MESHLSQ_ENGINE_RESTARTS=1  exits with 0 once the agent has ended for good, for a container that
#                              the engine restarts on failure, so that it outlives a reboot
#   MESHLSQ_EXIT_FILE=FILE     is removed as the agent starts, and holds its exit code once it has ended

# A crash that repeats this often will not pass by itself.
MAX_RESTARTS=10
cli="${0%/*}/dist/cli.js"

[ "$1" = agent ] || exec node "$cli" "$@"
[ -z "$MESHLSQ_QUIET" ] || exec >/dev/null
if [ -n "$MESHLSQ_EXIT_FILE" ]; then
  rm -f "$MESHLSQ_EXIT_FILE"
  trap 'echo $? >"$MESHLSQ_EXIT_FILE"' EXIT
fi

agent='' stopping='' restarts=0
trap 'stopping=1; kill "$agent" 2>/dev/null' HUP INT TERM

while [ -z "$stopping" ]; do
  node "$cli" "$@" &
  agent=$!
  [ -z "$stopping" ] || kill "$agent"
  # A signal ends the wait early, while the agent is still saving its checkpoint.
  while wait "$agent"; code=$?; kill -0 "$agent" 2>/dev/null; do :; done

  case $code in
    0 | 2 | 3 | 4) ;; # Converged, bad input, did not converge, lost a peer.
    *)
      [ -z "$stopping" ] || break
      if [ $((restarts += 1)) -le $MAX_RESTARTS ]; then
        echo "{\"level\":40,\"msg\":\"an agent crashed with code $code, and starts again\"}" >&2
        sleep 1
        continue
      fi
      ;;
  esac
  if [ "$code" != 0 ] && [ -n "$MESHLSQ_ENGINE_RESTARTS" ]; then
    echo "meshlsq: the agent ended with exit code $code, and is not started again." >&2
    code=0
  fi
  exit "$code"
done
exit 143 # Stopped by a signal.
