package fleet

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// Fit is the racks that can do a job, with the terms that they agree on.
type Fit struct {
	records.Fit
	terms    terms
	baseline string
}

// A rack that needs longer than this to fetch a job's baseline says so, and is asked again.
const offerPatience = 2 * time.Second

// offerReply is a rack's answer to a job: its terms, or else why it cannot do it, or not yet.
type offerReply struct {
	Terms *terms `json:"terms"`
	// Baseline is the very version that it would judge by.
	Baseline    string `json:"baseline"`
	Refusal     string `json:"refusal"`
	IsPreparing bool   `json:"is_preparing"`
}

// plan checks a job from the fleet against this rig, exactly as one from the API.
func (m *Member) plan(ctx context.Context, text string) (*sweep.Plan, error) {
	job, err := parseJob(text)
	if err != nil {
		return nil, err
	}
	if job.Sweep.Baseline != "" && m.config.CheckJob(job) == nil {
		m.fetching.Lock()
		err := m.link.use(ctx, func(ctx context.Context, s *server) error {
			return m.copier().copyBaseline(ctx, s, job.Sweep.Baseline)
		})
		m.fetching.Unlock()
		if err != nil {
			return nil, err
		}
	}
	return m.queue.Plan(job)
}

// consider answers an offer.
func (m *Member) consider(ctx context.Context, job string) offerReply {
	if !m.config.Fleet.TakeWork {
		return offerReply{Refusal: "it takes no work (fleet.take_work)"}
	}
	decided := make(chan offerReply, 1)
	m.answering.Go(func() {
		plan, err := m.plan(ctx, job)
		if err != nil {
			decided <- offerReply{Refusal: err.Error()}
			return
		}
		decided <- offerReply{Terms: new(termsOf(plan)), Baseline: plan.Sweep.Baseline}
	})
	select {
	case verdict := <-decided:
		return verdict
	case <-time.After(offerPatience):
		return offerReply{IsPreparing: true, Refusal: "it is still getting ready, and joins if it fits"}
	}
}

// findFit offers a job to the named racks, or with none to all.
func (s *server) findFit(ctx context.Context, job string, only []string) (Fit, error) {
	for {
		verdicts, err := s.offer(ctx, job, only)
		if err != nil {
			return Fit{}, err
		}
		fit, err := fitOf(verdicts)
		isPreparing := slices.ContainsFunc(slices.Collect(maps.Values(verdicts)), func(v offerReply) bool { return v.IsPreparing })
		if len(fit.Racks) > 0 || !isPreparing {
			return fit, err
		}
	}
}

func (s *server) offer(ctx context.Context, job string, only []string) (map[string]offerReply, error) {
	racks, err := s.roster(ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range only {
		if !slices.ContainsFunc(racks, func(rack records.Rack) bool { return rack.Name == name }) {
			return nil, refusef("--racks: the fleet has no rack %.60q: 'quaalm status --fleet URL' lists them", name)
		}
	}
	racks = slices.DeleteFunc(racks, func(rack records.Rack) bool {
		return rack.State == records.RackOffline || len(only) > 0 && !slices.Contains(only, rack.Name)
	})
	if len(racks) == 0 {
		return nil, errors.New("no rack is online: start one with 'quaalm serve CONFIG --fleet URL'")
	}
	answers, failures := make([]offerReply, len(racks)), make([]error, len(racks))
	var asking sync.WaitGroup
	for i, rack := range racks {
		asking.Go(func() {
			answers[i], failures[i] = ask[offerReply](ctx, s, rack.Name, askOffer, job, requestTimeout)
		})
	}
	asking.Wait()
	verdicts := map[string]offerReply{}
	for i, rack := range racks {
		if errors.As(failures[i], new(RefusedError)) {
			return nil, failures[i]
		} else if failures[i] != nil {
			answers[i] = offerReply{Refusal: "it did not answer: " + failures[i].Error()}
		}
		verdicts[rack.Name] = answers[i]
	}
	return verdicts, ctx.Err()
}

// fitOf refuses to choose between racks that would run different tests.
func fitOf(verdicts map[string]offerReply) (Fit, error) {
	fit := Fit{Fit: records.Fit{Others: map[string]string{}}}
	byTerms, byRefusal := map[string][]string{}, map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(verdicts)) {
		verdict := verdicts[name]
		if verdict.Terms == nil {
			fit.Others[name], byRefusal[verdict.Refusal] = verdict.Refusal, append(byRefusal[verdict.Refusal], name)
			continue
		}
		fit.Racks = append(fit.Racks, name)
		fit.Setup, fit.terms, fit.baseline = verdict.Terms.String(), *verdict.Terms, verdict.Baseline
		byTerms[fit.Setup] = append(byTerms[fit.Setup], name)
	}
	switch {
	case len(byTerms) == 0:
		return fit, refusef("no rack fits:%s", listGroups(byRefusal))
	case len(byTerms) > 1:
		return fit, refusef("the racks that fit are not alike, and one sweep cannot mix them: choose with --racks%s",
			listGroups(byTerms))
	}
	return fit, nil
}

func listGroups(racksByText map[string][]string) string {
	var lines []string
	for text, racks := range racksByText {
		lines = append(lines, fmt.Sprintf("\n  %s: %s", strings.Join(racks, ","), text))
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}
