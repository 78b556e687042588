// Package cuda runs the engine's kernels on an NVIDIA GPU. It needs only the
// driver, which it loads when first asked. The build tag nocuda leaves that out,
// and the program can then be linked statically.
package cuda

import (
	"fmt"

	"golang.org/x/sys/unix"

	"diffpower/engine/device"
)

// libraryName is the driver itself; a bare libcuda.so may be the toolkit's stub.
const libraryName = "libcuda.so.1"

// Open opens a GPU, numbered as in [Survey], and compiles the kernels
// for it. Give it to an engine.Analyzer.
func Open(number int) (device.Device, error) { return open(libraryName, ptx, number) }

// Driver is what is installed.
type Driver struct {
	Version string // of CUDA, such as "12.4"; empty if there is no driver
	GPUs    []GPU
}

// GPU is a device that the driver offers.
type GPU struct {
	Name         string
	Major, Minor int // the compute capability
	TotalBytes   int64
}

// Survey lists the GPUs that CUDA_VISIBLE_DEVICES lets through. With an error
// it still returns what it found out.
func Survey() (Driver, error) {
	d, err := loadDriver(libraryName)
	if err != nil {
		return Driver{}, err
	}
	return d.survey()
}

const (
	// oldestDriver is CUDA 11.4, the first with all the calls that are bound.
	oldestDriver = 11040
	// Attributes of a device.
	capabilityMajor, capabilityMinor = 75, 76
)

func (d *driver) survey() (found Driver, err error) {
	var version, count int32
	if err := d.check("asking the driver's version", d.driverGetVersion(&version)); err != nil {
		return found, err
	}
	found.Version = fmt.Sprintf("%d.%d", version/1000, version%1000/10)
	if version < oldestDriver {
		return found, fmt.Errorf("the NVIDIA driver is too old: it offers CUDA %s, and 11.4 is needed", found.Version)
	}
	if err := d.check("starting the driver", d.init(0)); err != nil {
		return found, err
	}
	if err := d.check("counting GPUs", d.deviceGetCount(&count)); err != nil {
		return found, err
	}
	if count == 0 {
		return found, d.check("counting GPUs", noDevice)
	}
	for number := range count {
		gpu, err := d.describe(number)
		if err != nil {
			return found, err
		}
		found.GPUs = append(found.GPUs, gpu)
	}
	return found, nil
}

func (d *driver) describe(number int32) (GPU, error) {
	var id, major, minor int32
	var total uint64
	name := make([]byte, 256)
	err := d.check(fmt.Sprint("asking about GPU ", number), untilFailure(
		func() status { return d.deviceGet(&id, number) },
		func() status { return d.deviceGetName(&name[0], int32(len(name)), id) },
		func() status { return d.deviceGetAttribute(&major, capabilityMajor, id) },
		func() status { return d.deviceGetAttribute(&minor, capabilityMinor, id) },
		func() status { return d.deviceTotalMem(&total, id) },
	))
	return GPU{unix.ByteSliceToString(name), int(major), int(minor), int64(total)}, err
}
