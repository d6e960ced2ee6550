package matching

// Distance is the fewest edges that flip an observable and no check, or NoLogical.
func (c *Correlated) Distance() int { return c.distance }
