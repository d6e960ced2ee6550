package search

// Windows counts those of a plan.
func Windows(p *Plan) int {
	if p.layout == nil {
		return 0
	}
	return p.layout.Windows()
}

// Matrices counts those that its windows have between them.
func Matrices(p *Plan) int { return len(p.parts) }
