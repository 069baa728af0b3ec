# ffmpeg writes and decodes the files that the audio reader is tested against.
TEST_PACKAGES += ffmpeg
