package cuda

// For the tests, which import packages that import this one.
var (
	OpenLibrary = open
	PTX         = ptx
	Retarget    = retarget
)
