package search

import (
	"os"
	"strconv"
)

func env(name string, d int) int {
	if v, err := strconv.Atoi(os.Getenv(name)); err == nil {
		return v
	}
	return d
}

var (
	tIter  = env("ITER", 10)
	tScale = env("SCALE", 75)
	tBlend = env("BLEND", 2)
	tLook  = env("LOOK", 100000)
	tNoise = env("NOISE", 50)
	tX     = env("TX", 0)
	tY     = env("TY", 0)
	tZ     = env("TZ", 0)
)
