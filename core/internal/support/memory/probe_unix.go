//go:build unix

package memory

import "syscall"

// available asks the kernel for the address space and gives it back untouched.
func available(bytes int) bool {
	mapping, err := syscall.Mmap(-1, 0, bytes, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	return err == nil && syscall.Munmap(mapping) == nil
}
