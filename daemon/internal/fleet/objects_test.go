package fleet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/records"
)

func TestABaselineThatLostItsChunksIsNamedAndPublishedAgain(t *testing.T) {
	b, ctx := newBench(t), t.Context()
	take := audio.New(8000, 1, 16)
	draft := must(baseline.In(b.store.Dir()).Begin("golden", baseline.Setup{Stimulus: take, Receives: 1}, nil))
	if err := errors.Join(draft.AddTake(1, take), draft.AddTake(1, take), draft.KeepTakes(1, "")); err != nil {
		t.Fatal(err)
	}
	checksum := must(draft.Commit(records.Golden{Unit: "old"}, baseline.Refuse)).Checksum()
	must(b.PublishBaseline(ctx, "golden"))
	for _, object := range []string{"golden@" + checksum, "golden"} {
		// This is what the client's Put leaves when the server refuses the last chunk.
		chunks := jetstream.WithPurgeSubject(chunkSubject(must(b.raw().baselines.GetInfo(ctx, object))))
		if err := must(b.raw().js.Stream(ctx, "OBJ_quaalm_baselines")).Purge(ctx, chunks); err != nil {
			t.Fatal(err)
		}
		station := newTestClient(t, b.settings())
		if _, err := station.FetchBaseline(ctx, "golden", false); !strings.Contains(fmt.Sprint(err), "'quaalm baseline publish' again") {
			t.Errorf("without the chunks of %s: %v", object, err)
		}
		must(b.PublishBaseline(ctx, "golden"))
		if fetched := must(station.FetchBaseline(ctx, "golden", false)); fetched.Checksum != checksum {
			t.Errorf("fetched %+v", fetched)
		}
	}
}

// resumeOnTimeout lets the server go on once a read has given up waiting for it.
type resumeOnTimeout struct {
	io.Reader
	resume   func()
	timeouts *int
}

func (r resumeOnTimeout) Read(buffer []byte) (int, error) {
	n, err := r.Reader.Read(buffer)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		*r.timeouts++
		r.resume()
	}
	return n, err
}

func TestADownloadOutlastsAPauseOfTheServer(t *testing.T) {
	b := newBench(t)
	// The server sends ahead only as far as its flow control allows, which is less than this.
	content := bytes.Repeat([]byte("take"), 20<<20)
	must(b.raw().takes.PutBytes(t.Context(), "take", content))
	timeouts := 0
	err := b.link.use(t.Context(), func(ctx context.Context, s *server) error {
		return s.download(ctx, s.takes, "take", archiveTimeout, func(object io.Reader) error {
			b.server.Suspend()
			watched := retryingReader{resumeOnTimeout{object.(retryingReader).object, b.server.Resume, &timeouts}}
			if !bytes.Equal(must(io.ReadAll(watched)), content) {
				t.Error("the content differs")
			}
			return nil
		})
	})
	if err != nil || timeouts == 0 {
		t.Errorf("after %d timeouts: %v", timeouts, err)
	}
}
