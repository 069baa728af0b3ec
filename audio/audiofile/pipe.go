package audiofile

import (
	"fmt"
	"io"
	"os"
)

// pipe hands bytes to libsndfile as a stream. It then guesses no length, and what it leaves unread can be seen.
type pipe struct{ out *os.File }

// newPipe copies from a source in the background, and closes it afterwards.
func newPipe(source io.Reader, closer io.Closer) (*pipe, error) {
	out, in, err := os.Pipe()
	if err != nil {
		closer.Close()
		return nil, err
	}
	go func() {
		defer closer.Close()
		defer in.Close()
		_, _ = io.Copy(in, source) // the reader sees a failure as an early end
	}()
	return &pipe{out}, nil
}

func (p *pipe) path() string { return fmt.Sprintf("/dev/fd/%d", p.out.Fd()) }

// hasMore says whether more is left in the stream than tags would take.
func (p *pipe) hasMore() bool {
	const mostTagBytes = 16 << 10
	_, err := io.CopyN(io.Discard, p.out, mostTagBytes)
	return err == nil
}

func (p *pipe) close() { p.out.Close() }
