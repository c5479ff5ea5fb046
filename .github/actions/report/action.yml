name: dlconform report
description: Merge the results of this workflow's dlconform jobs into one report, and upload it
inputs:
  jobs:
    description: The ids of the jobs that should have given results, with spaces between
runs:
  using: composite
  steps:
    - name: Build dlconform
      shell: sh
      run: cd "$GITHUB_ACTION_PATH/../../.." && { [ -f dist/dlconform.js ] || npm ci --include=dev; }
    - uses: actions/download-artifact@v8
      with:
        pattern: dlconform-results-*
        path: dlconform-parts
    - name: Merge
      shell: sh
      env:
        INPUT_JOBS: ${{ inputs.jobs }}
      run: |
        mkdir -p dlconform-parts
        notes=$(find dlconform-parts -name job.txt | while read -r note; do
          echo "$(cat "$note") $(find "${note%/*}" -name results.json | wc -l)"
        done)
        set --
        for job in $({ echo "$notes" | cut -d ' ' -f 1; echo "$INPUT_JOBS" | tr ' ' '\n'; } | sort -u); do
          total=$(echo "$notes" | awk -v job="$job" '$1 == job { total = $3 } END { print total + 0 }')
          [ "$total" -gt 0 ] || set -- "$@" --missing "the job $job"
          for number in $(seq "$total"); do
            echo "$notes" | grep -q "^$job $((number - 1)) [0-9]*  *[1-9]" ||
              set -- "$@" --missing "the job $job, number $number of $total in its matrix"
          done
        done
        files=$(find dlconform-parts -name results.json | sort)
        [ -n "$files" ] || { echo "No job gave any results." | tee -a "${GITHUB_STEP_SUMMARY:-/dev/null}"; exit 2; }
        # The jobs that ran the cases have already failed for any unexpected result.
        echo "$files" | xargs node "$GITHUB_ACTION_PATH/../../../dist/dlconform.js" report --out dlconform-report --exit-zero "$@"
    - if: always()
      uses: actions/upload-artifact@v7
      with:
        name: dlconform-report
        path: dlconform-report
        overwrite: true
