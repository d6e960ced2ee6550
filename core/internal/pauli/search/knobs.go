package search

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

var K = [32]int{0: 12, 1: 50, 20: 50, 21: 5, 2: 8, 3: 90, 4: 16, 5: 2, 18: 96, 6: 3, 7: 8, 8: 1, 9: 0, 10: 10, 11: 40, 12: 250, 13: 133, 14: 0, 15: 2, 19: 1, 16: 1}
var stats = map[string]int{}
var wantStats = os.Getenv("STATS") != ""

func init() {
	for _, kv := range strings.Split(os.Getenv("K"), ",") {
		if k, v, ok := strings.Cut(kv, "="); ok {
			i, _ := strconv.Atoi(k)
			K[i], _ = strconv.Atoi(v)
		}
	}
}
func stat(name string) {
	if wantStats {
		stats[name]++
	}
}
func dumpStats() {
	if wantStats {
		os.WriteFile("/tmp/s/stats", []byte(fmt.Sprintln(stats)), 0o644)
	}
}
