package fst

import (
	"bytes"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/memory"
)

// A small file can unpack to any size, so memory is checked before each step of this many bytes.
const roomStepBytes = 16 << 20

// checkRoom fails if a large allocation would not fit in memory twice, since garbage may take
// as much again.
func checkRoom(bytes uint64) error {
	if bytes < roomStepBytes {
		return nil
	}
	if room := memory.Available(); bytes > uint64(room/2) {
		return &activity.TooLargeError{What: "what this block unpacks to", RoomBytes: room}
	}
	return nil
}

// boundedBuffer grows only while there is room.
type boundedBuffer struct{ buffer *bytes.Buffer }

func (b boundedBuffer) Write(p []byte) (int, error) {
	if len(p) > b.buffer.Available() {
		if err := checkRoom(2 * uint64(b.buffer.Cap())); err != nil {
			return 0, err
		}
	}
	return b.buffer.Write(p)
}
