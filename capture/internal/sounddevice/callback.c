// The callback is in C for two reasons. The child runs during package initialisation, and the Go
// runtime holds back calls from foreign threads until that has ended. And C never waits for the
// garbage collector or the scheduler.

#include <stdatomic.h>
#include <string.h>

#ifdef __linux__
#include <pa_linux_alsa.h>
#include <sys/resource.h>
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
	// With paNeverDropInput, a call that is flagged paOutputOverflow may have no output buffer.
	int outputs = flags & paOutputOverflow ? 0 : output_count;
	for (int channel = 0; channel < outputs; channel++) {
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
	for (int channel = 0; channel < outputs; channel++) {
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

static PaStreamParameters parameters(device on, int channels) {
	PaStreamParameters side = {on.index, channels, paFloat32 | paNonInterleaved, on.latency, NULL};
#ifdef __linux__
	// Given a device's index, PortAudio asks ALSA for at least as many channels as the card needed at
	// 44.1 kHz, which a card with fewer channels at higher rates refuses. Given a name, it asks for ours.
	static PaAlsaStreamInfo by_name;
	if (on.alsa_name != NULL) {
		PaAlsa_InitializeStreamInfo(&by_name);
		by_name.deviceString = on.alsa_name;
		side.device = paUseHostApiSpecificDeviceSpecification;
		side.hostApiSpecificStreamInfo = &by_name;
	}
#endif
	return side;
}

PaError check_channels(device on, int is_input, int channels) {
	PaStreamParameters side = parameters(on, channels);
	return Pa_IsFormatSupported(is_input ? &side : NULL, is_input ? NULL : &side, on.sample_rate);
}

PaError open_stream(PaStream **stream, device on, int inputs, int outputs) {
	input_count = inputs;
	output_count = outputs;
	PaStreamParameters in = parameters(on, inputs), out = parameters(on, outputs);
	// Without dither, every take sends a digital link the very same words.
	PaStreamFlags flags = paDitherOff;
	// Otherwise the ALSA back end drops a period of input when the output falls behind, and flags nothing.
	// With the flag, PortAudio 19.6 fails an assertion there, which the parent reports as a fault.
	if (on.alsa_name != NULL && inputs > 0) {
		flags |= paNeverDropInput;
	}
	return Pa_OpenStream(stream, inputs > 0 ? &in : NULL, &out, on.sample_rate, paFramesPerBufferUnspecified, flags, on_audio, NULL);
}

void ask_for_real_time(PaStream *stream) {
#ifdef __linux__
	// When a card vanishes the back end can spin, and at real-time priority it would starve the rest of
	// the computer. The kernel kills a process whose real-time thread runs this long without waiting.
	struct rlimit microseconds = {500000, 500000};
	setrlimit(RLIMIT_RTTIME, &microseconds);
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
