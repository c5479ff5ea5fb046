name: dlconform report
description: Merge the results of this workflow's dlconform jobs into one report, and upload it
runs:
  using: composite
  steps:
    - name: Build dlconform
      shell: sh
      run: cd "$GITHUB_ACTION_PATH/../../.." && { [ -f dist/dlconform.js ] || npm ci --include=dev; }
    - uses: actions/download-artifact@v4
      with:
        pattern: dlconform-results-*
        path: dlconform-parts
    - name: Merge
      shell: sh
      # The jobs that ran the cases have already failed for any unexpected result.
      run: |
        find dlconform-parts -name results.json | sort | xargs \
          node "$GITHUB_ACTION_PATH/../../../dist/dlconform.js" report --out dlconform-report --exit-zero
    - if: always()
      uses: actions/upload-artifact@v4
      with:
        name: dlconform-report
        path: dlconform-report
        overwrite: true
