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
      # The default list has SIP, and would rename SipHash.
      initialisms: [API, ASCII, CPU, CRC, EOF, HTTP, ID, IP, JSON, SVG, TCP, TTL, URL, UTF8, UUID]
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
