module qpeel

go 1.26.0

require (
	github.com/golang/mock v1.6.0
	github.com/stretchr/testify v1.12.1
	golang.org/x/sys v0.51.0
)

require (
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/mod v0.4.2 // indirect
	golang.org/x/tools v0.1.1 // indirect
	golang.org/x/xerrors v0.0.0-20200804184101-5ec99f83aff1 // indirect
)

tool github.com/golang/mock/mockgen
