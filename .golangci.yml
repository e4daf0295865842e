version: "2"

run:
  build-tags: [invariants]

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - errorlint
    - misspell
    - nolintlint
    - unconvert
    - usetesting
  settings:
    staticcheck:
      checks: [all]
      # The generator reads as assembly, which is how avo is meant to be used.
      dot-import-whitelist:
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/cuckoo/cuckoo]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
