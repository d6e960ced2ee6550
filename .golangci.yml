version: "2"
linters:
  default: standard
  enable: [errorlint, gocritic, misspell, revive, testifylint, unconvert, unparam]
  exclusions:
    rules:
      # The exports carry their C names, and qpeel.h documents them.
      - {path: ^capi/, linters: [revive], text: var-naming}
      # avo is made to be read as assembly.
      - {path: simd/gen/, text: dot.imports}
formatters:
  enable: [gofmt]
