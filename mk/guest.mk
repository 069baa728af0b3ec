.PHONY: test-guest

GUEST := build/guest
# The release whose package and data the scenario upgrades from.
RELEASED := 752210a

# Installs the package in a Debian guest under qemu, with systemd, an ALSA card and a USB serial adapter.
# Building the guest needs root. It is built once: delete $(GUEST) to start afresh.
# PARTS="card_vanishes upgrade" runs only those parts of systemd/guest/scenario.
test-guest: package $(GUEST)/released/quaalm.deb
	@scripts/install-packages qemu-system-x86 debootstrap e2fsprogs
	test -f $(GUEST)/image/disk.img || { rm -rf $(GUEST)/image && systemd/guest/build $(GUEST)/image dist/quaalm_*.deb; }
	rm -rf $(GUEST)/share && mkdir $(GUEST)/share
	cp dist/quaalm_*.deb $(GUEST)/share/new.deb
	cp $(GUEST)/released/quaalm.deb $(GUEST)/share/released.deb
	echo $(PARTS) >$(GUEST)/share/parts
	$(CC) -O2 -o $(GUEST)/share/unit systemd/guest/unit.c -lasound -lm
	systemd/guest/run $(GUEST)/image $(GUEST)/share systemd/guest/scenario

$(GUEST)/released/quaalm.deb:
	rm -rf $(@D) && mkdir -p $(@D)
	source=$$(mktemp -d) && git archive $(RELEASED) | tar -x -C $$source && make -C $$source package && \
		mv $$source/dist/quaalm_*.deb $@ && rm -r $$source
