package search

// Windows counts those of a plan.
func Windows(p *Plan) int { return len(p.windows) }
