package memory

import "syscall"

// preferHugePages spares a large code's work space most of its misses in the address cache.
func preferHugePages(buffer []byte) {
	_ = syscall.Madvise(buffer, syscall.MADV_HUGEPAGE) // only advice, and not every kernel takes it
}
