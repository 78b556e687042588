// Command emulator builds a stand-in for libcuda.so.1, for tests on machines
// without a GPU. It translates a PTX module to C, instruction by instruction,
// and links that with a driver that enforces the real one's rules. It is no part
// of the product, and shows nothing about speed or about races on real hardware.
//
// source/driver.c lists the environment variables that steer it.
package main

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
)

//go:embed source
var source embed.FS

func main() {
	ptx := flag.String("ptx", "", "the module to execute")
	out := flag.String("out", ".", "the folder for libcuda.so.1")
	without := flag.String("without", "", "functions to leave out, as an old driver would, with commas between")
	cache := flag.String("cache", "", "a folder in which builds by this program share their object files (default: -out)")
	flag.Parse()
	if err := build(*ptx, *out, cmp.Or(*cache, *out), strings.FieldsFunc(*without, func(r rune) bool { return r == ',' })); err != nil {
		fmt.Fprintln(os.Stderr, "emulator:", err)
		os.Exit(1)
	}
}

func build(ptxPath, folder, cache string, without []string) error {
	ptx, err := os.ReadFile(ptxPath)
	if err != nil {
		return err
	}
	files, err := translate(string(ptx))
	if err != nil {
		return fmt.Errorf("%s:%w", ptxPath, err)
	}
	if err := os.CopyFS(folder, source); err != nil {
		return err
	}
	var driver strings.Builder
	for _, name := range without {
		fmt.Fprintf(&driver, "#define %s without_%[1]s\n", name)
	}
	files = append(files, driver.String()+"#include \"driver.c\"\n")

	objects, errs := make([]string, len(files)), make([]error, len(files))
	var compilers sync.WaitGroup
	for i, code := range files {
		objects[i] = filepath.Join(cache, fmt.Sprintf("%x.o", sha256.Sum256([]byte(code))))
		if _, err := os.Stat(objects[i]); err != nil {
			compilers.Go(func() {
				errs[i] = gcc(code, "-O1", "-ffp-contract=off", "-fno-strict-aliasing", "-fno-math-errno", "-Wall", "-Werror", "-Wno-unused", "-fPIC",
					"-I", filepath.Join(folder, "source"), "-c", "-o", objects[i], "-x", "c", "-")
			})
		}
	}
	compilers.Wait()
	if err := errors.Join(errs...); err != nil {
		return err
	}
	return gcc("", append(objects, "-shared", "-pthread", "-Wl,-soname,libcuda.so.1", "-o", filepath.Join(folder, "libcuda.so.1"), "-lm")...)
}

func gcc(input string, args ...string) error {
	command := exec.Command("gcc", args...)
	command.Stdin = strings.NewReader(input)
	command.Stderr = os.Stderr
	return command.Run()
}
