package search

// Windows counts those of a plan.
func Windows(p *Plan) int { return len(p.windows) }

// Matrices counts those that its windows have between them.
func Matrices(p *Plan) int {
	distinct := map[*matrix]bool{}
	for _, w := range p.windows {
		distinct[w.matrix] = true
	}
	return len(distinct)
}
