# Installing and packing. The installed tree names no absolute path, so it can be moved.

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/^.define ODEC_VERSION "\(.*\)"/\1/p' runtime/include/odec.h)
# The shell gets the place from its environment, so any character may be in it.
install uninstall: export TO = $(DESTDIR)$(PREFIX)
ZSH_COMPLETIONS = share/zsh/$(if $(filter /usr,$(PREFIX)),vendor-completions,site-functions)

# Folders that are odec's alone, and its files in those that it shares.
OWN_FOLDERS := lib/odec share/odec share/doc/odec
VIM_FILES := $(addsuffix /ode.vim,syntax ftdetect ftplugin)
OWN_FILES = bin/odec include/libodec.h lib/pkgconfig/odec.pc share/man/man1/odec.1 \
	share/bash-completion/completions/odec $(ZSH_COMPLETIONS)/_odec \
	$(addprefix share/vim/vimfiles/,$(VIM_FILES))

.PHONY: install uninstall dist deb

# All is gathered first, so that a failure leaves an earlier installation as it was.
install: all
	@set -e; umask 022; new=$$(mktemp -d); trap 'rm -rf "$$new"' EXIT; \
	(cd "$$new" && mkdir -p $(OWN_FOLDERS) $(dir $(OWN_FILES))); \
	cp -RL $(BUILD)/odec $(BUILD)/libodec.a $(BUILD)/include $(BUILD)/standalone \
	    $(if $(MPI_LIBRARIES),$(BUILD)/odec_mpi.o) "$$new/lib/odec"; \
	cp -R models packaging/editors "$$new/share/odec"; \
	cp -R README.md docs examples "$$new/share/doc/odec"; \
	cp -R packaging/editors/vim/. "$$new/share/vim/vimfiles"; \
	cp runtime/include/libodec.h "$$new/include"; \
	scripts/fill-in $(BUILD)/odec "$$new" packaging/*.in; \
	mkdir -p "$$TO"; to=$$(cd "$$TO" && pwd); cd "$$new"; \
	mv odec.1 share/man/man1; mv odec.pc lib/pkgconfig; mv _odec $(ZSH_COMPLETIONS); \
	mv odec.bash share/bash-completion/completions/odec; \
	ln -s ../lib/odec/odec bin/odec; \
	ln -s ../../share/odec/models lib/odec/models; \
	ln -s ../../odec/models share/doc/odec/models; \
	chmod -R u+w,go+rX,go-w .; \
	for part in $(OWN_FOLDERS) $(OWN_FILES); do \
	    mkdir -p "$$to/$${part%/*}"; rm -rf "$$to/$$part"; cp -RP "$$part" "$$to/$$part"; done; \
	echo "odec $(VERSION) is installed in $$to"

uninstall:
	@set -e; for part in $(OWN_FOLDERS) $(OWN_FILES); do rm -rf "$$TO/$$part"; done; \
	echo "odec is removed from $$TO"

# In a checkout, the files that git tracks, as they are now. In an unpacked archive, all but build/.
dist:
	@mkdir -p $(BUILD)
	@{ if [ -e .git ]; then git ls-files -z; else \
	    find . -path ./build -prune -o ! -type d ! -name '*.pyc' -printf '%P\0'; fi; } | \
	    LC_ALL=C sort -z | tar --null -T - --owner=0 --group=0 --numeric-owner \
	    --transform 's,^,odec-$(VERSION)/,S' -czf $(BUILD)/odec-$(VERSION).tar.gz
	@echo $(BUILD)/odec-$(VERSION).tar.gz

deb:
	@scripts/install-packages build deb
	@$(MAKE) -s -j$(JOBS) all
	@rm -rf $(BUILD)/deb
	@$(MAKE) -s install DESTDIR=$(BUILD)/deb/debian/odec PREFIX=/usr >/dev/null
	@scripts/make-deb $(BUILD)/deb $(VERSION)
