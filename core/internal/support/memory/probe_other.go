//go:build !unix

package memory

func available(int) bool { return true }
