name: ciu
description: Checks that a pull request keeps the behaviour of Erlang code
inputs:
  arguments:
    description: The arguments of ciu, between spaces. By default, it compares a pull request with its base.
    default: ""
  version:
    description: The tag of the release to install. By default, it is the latest.
    default: ""
runs:
  using: composite
  steps:
    - shell: bash
      run: '"$GITHUB_ACTION_PATH/run"'
      env:
        CIU_ARGUMENTS: ${{ inputs.arguments }}
        CIU_VERSION: ${{ inputs.version }}
        CIU_REPOSITORY: ${{ github.action_repository }}
        GH_TOKEN: ${{ github.token }}
