- id: ciu-diff
  name: behaviour is unchanged
  description: Compares the exported functions of what is staged with those of HEAD
  entry: ciu diff --staged
  language: system
  files: \.(erl|hrl|yrl|xrl|ex)$
  pass_filenames: false
- id: ciu-check
  name: refactoring rules hold
  entry: ciu check
  language: system
  files: \.rules$
  require_serial: true
