package fleet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// errIncomplete is for an object whose upload failed. The client's Put sends an object's description
// before its chunks are acknowledged, so the description can outlive them.
var errIncomplete = errors.New("its upload did not finish")

// chunkSubject is where the object store keeps an object's content, as NATS's ADR-20 lays it out.
func chunkSubject(info *jetstream.ObjectInfo) string {
	return fmt.Sprintf("$O.%s.C.%s", info.Bucket, info.NUID)
}

// checkWhole returns jetstream.ErrObjectNotFound or errIncomplete unless the server has all of an object.
func (s *server) checkWhole(ctx context.Context, objects jetstream.ObjectStore, name string) error {
	info, err := objects.GetInfo(ctx, name)
	if err != nil {
		return err
	}
	stream, err := s.js.Stream(ctx, "OBJ_"+info.Bucket)
	if err != nil {
		return err
	}
	stored, err := stream.Info(ctx, jetstream.WithSubjectFilter(chunkSubject(info)))
	if err == nil && stored.State.Subjects[chunkSubject(info)] != uint64(info.Chunks) {
		return errIncomplete
	}
	return err
}

// download hands an object to a reader, which gets an error at its end if it is not what was stored.
// It waits out any pause of the network that the connection survives.
func (s *server) download(
	ctx context.Context, objects jetstream.ObjectStore, name string, limit time.Duration, read func(io.Reader) error,
) error {
	// The client would wait for missing chunks until the limit.
	if err := s.checkWhole(ctx, objects, name); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	object, err := objects.Get(rollingDeadline{ctx}, name)
	if err != nil {
		return err
	}
	defer object.Close()
	return read(retryingReader{object})
}

// rollingDeadline always has a deadline a second away. The client's Read waits for a chunk until its
// context's deadline, and only then sees whether the context has ended, as it does with the connection.
type rollingDeadline struct{ context.Context }

func (rollingDeadline) Deadline() (time.Time, bool) { return time.Now().Add(time.Second), true }

// retryingReader reads on when only rollingDeadline's deadline has passed. An ended context gives another error.
type retryingReader struct{ object io.Reader }

func (r retryingReader) Read(buffer []byte) (int, error) {
	for {
		n, err := r.object.Read(buffer)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		if n > 0 {
			return n, nil
		}
	}
}
