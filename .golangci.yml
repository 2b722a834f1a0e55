version: "2"
run:
  timeout: 20m
linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    gocognit:
      min-complexity: 30
    misspell:
      ignore-rules: [mould, lenght, comission] # the last two are typed on purpose in tests
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    depguard:
      rules:
        analysis:
          files: ["**/analysis/**", "!$test"]
          deny:
            - {pkg: github.com/pdstation/pdstation/device, desc: analysis knows no device}
            - {pkg: github.com/pdstation/pdstation/profiles, desc: analysis reads no file}
            - {pkg: github.com/pdstation/pdstation/tui, desc: analysis knows no terminal}
            - {pkg: os$, desc: analysis touches no file}
            - {pkg: net$, desc: analysis touches no port}
        device:
          files: ["**/device/**", "!$test"]
          deny:
            - {pkg: github.com/pdstation/pdstation/profiles, desc: device and profiles are siblings}
            - {pkg: github.com/pdstation/pdstation/tui, desc: imports run from tui to device}
        profiles:
          files: ["**/profiles/**", "!$test"]
          deny:
            - {pkg: github.com/pdstation/pdstation/device, desc: device and profiles are siblings}
            - {pkg: github.com/pdstation/pdstation/tui, desc: imports run from tui to profiles}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
