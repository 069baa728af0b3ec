package sweep

// backgroundJobs runs jobs one after another on another goroutine, while the rig records. After a job has
// failed, the later ones are skipped. One goroutine adds and waits.
type backgroundJobs struct {
	// latest is closed when the latest job has ended, and is nil before the first.
	latest chan struct{}
	err    error
}

func (b *backgroundJobs) add(job func() error) {
	earlier, done := b.latest, make(chan struct{})
	b.latest = done
	go func() {
		defer close(done)
		if earlier != nil {
			<-earlier
		}
		if b.err == nil {
			b.err = job()
		}
	}()
}

// holdFor makes the jobs that are added from now on wait for another's jobs so far.
func (b *backgroundJobs) holdFor(other *backgroundJobs) {
	if done := other.latest; done != nil {
		b.add(func() error { <-done; return nil })
	}
}

// wait returns the first error once every job has ended.
func (b *backgroundJobs) wait() error {
	if b.latest != nil {
		<-b.latest
	}
	return b.err
}
