// Package device is the contract between the engine and a GPU. Package cuda
// provides it, and programs pass the one to the other. The kernels' names and
// arguments are private to those two, and may change in any release.
package device

// Address is a place in a device's memory.
type Address uint64

// BlockThreads is the size of every block of every launch.
const BlockThreads = 256

// Launch is one run of a kernel. Each argument is an Address or a 32-bit number.
type Launch struct {
	Kernel string
	Blocks int
	Args   []uint64
}

// Info describes a device.
type Info struct {
	Name                  string
	FreeBytes, TotalBytes int64
}

// Device is an open GPU. It is safe for concurrent use, and each call returns
// when its work is done.
type Device interface {
	Info() (Info, error)
	// Alloc returns memory of unknown contents.
	Alloc(bytes int) (Address, error)
	Free(Address) error
	Write(to Address, data []byte) error
	Read(data []byte, from Address) error
	// Record prepares launches to be run in order, any number of times.
	Record(launches []Launch) (Pass, error)
	// Close releases the device, with all its memory and passes.
	Close() error
}

// Pass is a recorded list of launches.
type Pass interface {
	Run() error
	Close() error
}
