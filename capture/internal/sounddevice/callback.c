// The callback is in C for two reasons. The child runs during package initialisation, and the Go
// runtime holds back calls from foreign threads until that has ended. And C never waits for the
// garbage collector or the scheduler.

#include <stdatomic.h>
#include <string.h>

#ifdef __linux__
#include <pa_linux_alsa.h>
#endif

#include "callback.h"

// A process has one stream.
static int input_count, output_count;
static _Atomic(block *) current;
static atomic_llong recorded;
static atomic_uint callbacks;
static atomic_bool silenced;

static long long least(long long a, long long b) { return a < b ? a : b; }

static int on_audio(const void *input, void *output, unsigned long frames,
		const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *unused) {
	const float *const *in = input;
	float **out = output;
	for (int channel = 0; channel < output_count; channel++) {
		memset(out[channel], 0, frames * sizeof(float));
	}
	atomic_fetch_add(&callbacks, 1);
	block *b = atomic_load(&current);
	if (b == NULL || atomic_load(&silenced)) {
		return paContinue;
	}

	long long position = atomic_load(&recorded);
	long long skipped = least(b->lead, frames);
	b->lead -= skipped;
	long long count = least(frames - skipped, b->frames - position);
	if (count > 0 && (flags & (paInputUnderflow | paInputOverflow | paOutputUnderflow | paOutputOverflow))) {
		b->xruns++;
	}
	for (int channel = 0; channel < output_count; channel++) {
		if (b->out[channel] != NULL) {
			memcpy(out[channel] + skipped, b->out[channel] + position, count * sizeof(float));
		}
	}
	for (int channel = 0; channel < input_count; channel++) {
		if (b->in[channel] != NULL) {
			memcpy(b->in[channel] + position, in[channel] + skipped, count * sizeof(float));
		}
	}
	atomic_store(&recorded, position + count);
	if (b->lead == 0 && position + count == b->frames) {
		atomic_store(&current, NULL);
	}
	return paContinue;
}

PaError open_stream(PaStream **stream, int device, int inputs, int outputs, double sample_rate, double latency) {
	input_count = inputs;
	output_count = outputs;
	PaStreamParameters in = {device, inputs, paFloat32 | paNonInterleaved, latency, NULL};
	PaStreamParameters out = {device, outputs, paFloat32 | paNonInterleaved, latency, NULL};
	// Without dither, every take sends a digital link the very same words.
	return Pa_OpenStream(stream, inputs > 0 ? &in : NULL, &out, sample_rate, paFramesPerBufferUnspecified, paDitherOff, on_audio, NULL);
}

void ask_for_real_time(PaStream *stream) {
#ifdef __linux__
	PaAlsa_EnableRealtimeScheduling(stream, 1);
#endif
}

void begin_block(block *next) {
	atomic_store(&recorded, 0);
	atomic_store(&current, next);
}

long long frames_recorded(void) { return atomic_load(&recorded); }

int block_done(void) { return atomic_load(&current) == NULL; }

void silence_outputs(void) { atomic_store(&silenced, 1); }

unsigned callback_count(void) { return atomic_load(&callbacks); }
