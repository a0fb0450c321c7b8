# Cargo builds the engine. This file links the C libraries from it and installs them; see docs/installing.md.

PREFIX ?= /usr/local
LIBDIR ?= lib
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
PROFILE ?= release
CFLAGS ?= -O2 -g
NM ?= nm
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# Raised by each release that breaks the C ABI.
ABI := 0

prefix := $(abspath $(PREFIX))
libdir := $(if $(filter /%,$(LIBDIR)),$(LIBDIR),$(prefix)/$(LIBDIR))
built := $(CARGO_TARGET_DIR)/$(CARGO_BUILD_TARGET:=/)$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
cargo_options := --locked --target-dir "$(CARGO_TARGET_DIR)"

# The tests set these two, to link from the archive that `cargo test` has already built.
ARCHIVE := $(built)/libvssdd.a
OUT := $(built)
work := $(OUT)/link

# A library's first prerequisite lists the names that it exports. All else stays hidden, Rust's runtime included, so
# each library has an engine of its own and links beside any other.
inputs = $(addprefix -u $(underscore),$(shell cat $<)) $(filter %.o %.a,$^)

# In a shared libsdd these are the engine's own functions, since the jump to them is 7% of a walk over a diagram.
shortest_calls := id node_is_true node_is_false node_is_literal node_is_decision node_literal node_size node_elements \
  manager_literal manager_true manager_false conjoin disjoin negate ref deref vtree_of node_bit node_set_bit \
  $(addprefix vtree_,left right parent is_leaf is_sub var var_count position bit set_bit data set_data) \
  manager_var_count manager_vtree manager_vtree_of_var

# `share` links a shared library. An archive has no list of exports, so `seal` joins its objects into one and makes
# the other names local there. Imports of discarded code go too, since glibc warns of some in a static link.
ifeq ($(shell uname -s),Darwin)
  so := dylib
  soname := libvssdd.$(ABI).dylib
  real_name := libvssdd.$(VERSION).dylib
  system_libs := -lm
  underscore := _
  export_list = printf '_%s\n' $$(cat $<)
  share = -dynamiclib -Wl,-dead_strip,-exported_symbols_list,$(filter %.map,$^) -install_name @rpath/$(1)
  seal = $(LD) -r -exported_symbols_list $(filter %.map,$^) $(inputs) -o $@
else
  so := so
  soname := libvssdd.so.$(ABI)
  real_name := libvssdd.so.$(VERSION)
  system_libs := -lpthread -ldl -lm
  underscore :=
  export_list = printf '%s\n' '{ global:' $$(printf '%s; ' $$(cat $<)) 'local: *; };'
  share = -shared -Wl,--gc-sections,-z,noexecstack,--version-script=$(filter %.map,$^),-soname,$(1)
  aliases = $(foreach name,$(shortest_calls),-Wl,--defsym=sdd_$(name)=vssdd_$(name))
  seal = $(LD) -r --gc-sections --force-group-allocation $(inputs) -o $@ && \
    $(OBJCOPY) --remove-section=.llvmbc --remove-section=.llvmcmd $@ && \
    $(NM) -uP $@ | cut -d' ' -f1 > $@.list && \
    $(OBJCOPY) --keep-global-symbols=$< --strip-unneeded-symbols=$@.list $@
endif

.PHONY: all libvssdd libsdd header test install install-compat uninstall
.DELETE_ON_ERROR:

all: $(built)/vssdd libvssdd libsdd
libvssdd: $(OUT)/$(real_name) $(work)/libvssdd.a
libsdd: $(OUT)/libsdd.$(so) $(OUT)/libsdd.a

# Listing the sources lets `sudo make install` run without Cargo after a `make`.
$(built)/libvssdd.a: Cargo.toml Cargo.lock build.rs $(shell find src -name '*.rs' ! -path 'src/bin/*')
	$(CARGO) build $(cargo_options) --profile $(PROFILE) --lib

$(built)/vssdd: $(built)/libvssdd.a $(shell find src/bin -name '*.rs')
	$(CARGO) build $(cargo_options) --profile $(PROFILE)

$(work):
	mkdir -p $@

# Once the comments are gone, the header's only words with this prefix are its functions.
$(work)/libvssdd.exports: include/vssdd.h | $(work)
	$(CC) -E -P $< | grep -o 'vssdd_[A-Za-z0-9_]*' > $@

$(work)/libsdd.exports: src/compat/libsdd.exports | $(work)
	cp $< $@

$(work)/%.map: $(work)/%.exports
	$(export_list) > $@

$(work)/%.o: src/compat/%.c $(wildcard include/*.h src/compat/*.h src/compat/*.inc) | $(work)
	$(CC) $(CPPFLAGS) $(CFLAGS) -std=c11 -Wall -Wextra -fPIC -Iinclude -c $< -o $@

vssdd_parts := $(work)/libvssdd.exports $(work)/libvssdd.map $(ARCHIVE)
sdd_objects := $(patsubst src/compat/%.c,$(work)/%.o,$(wildcard src/compat/*.c))
sdd_parts := $(work)/libsdd.exports $(work)/libsdd.map $(sdd_objects) $(ARCHIVE)

$(OUT)/$(real_name): $(vssdd_parts)
	@echo linking $@ && $(CC) $(LDFLAGS) $(call share,$(soname)) $(inputs) $(system_libs) -o $@

# Programs that were linked with the SDD package ask for this unversioned name.
$(OUT)/libsdd.$(so): $(sdd_parts)
	@echo linking $@ && $(CC) $(LDFLAGS) $(call share,$(@F)) $(aliases) $(inputs) $(system_libs) -o $@

$(work)/vssdd.sealed.o: $(vssdd_parts)
	@echo sealing $@ && $(seal)

$(work)/sdd.sealed.o: $(sdd_parts)
	@echo sealing $@ && $(seal)

$(work)/libvssdd.a: $(work)/vssdd.sealed.o
$(OUT)/libsdd.a: $(work)/sdd.sealed.o
$(work)/libvssdd.a $(OUT)/libsdd.a:
	rm -f $@ && $(AR) rcs $@ $^

header:
	cp "$$($(CARGO) build $(cargo_options) --lib --message-format json-render-diagnostics \
	  | sed -n 's|.*"out_dir":"\([^"]*/vssdd-[^"/]*/out\)".*|\1|p')/vssdd.h" include/vssdd.h

test:
	$(CARGO) test $(cargo_options)

to_bin := $(DESTDIR)$(prefix)/bin
to_include := $(DESTDIR)$(prefix)/include
to_lib := $(DESTDIR)$(libdir)
fill_in := sed -e 's|@PREFIX@|$(prefix)|g; s|@LIBDIR@|$(libdir)|g; s|@VERSION@|$(VERSION)|g' \
  -e 's|@LIBDIR_BY_PREFIX@|$(patsubst $(prefix)/%,$${prefix}/%,$(libdir))|g' \
  -e 's|@SONAME@|$(soname)|g; s|@REAL_NAME@|$(real_name)|g; s|@SYSTEM_LIBS@|$(system_libs)|g'
descriptions := pkgconfig/vssdd.pc cmake/vssdd/vssddConfig.cmake cmake/vssdd/vssddConfigVersion.cmake

install: $(built)/vssdd libvssdd
	mkdir -p "$(to_bin)" "$(to_include)" "$(to_lib)/pkgconfig" "$(to_lib)/cmake/vssdd"
	install -m 755 $(built)/vssdd "$(to_bin)"
	install -m 644 include/vssdd.h include/vssdd.hpp "$(to_include)"
	install -m 644 $(work)/libvssdd.a "$(to_lib)"
	install -m 755 $(OUT)/$(real_name) "$(to_lib)"
	ln -sf $(real_name) "$(to_lib)/$(soname)"
	ln -sf $(soname) "$(to_lib)/libvssdd.$(so)"
	for file in $(descriptions); do \
	  $(fill_in) packaging/$${file##*/}.in > "$(to_lib)/$$file" && chmod 644 "$(to_lib)/$$file" || exit; \
	done

install-compat: libsdd
	mkdir -p "$(to_include)" "$(to_lib)"
	install -m 644 include/sddapi.h include/sddapi_extra.h "$(to_include)"
	install -m 644 $(OUT)/libsdd.a "$(to_lib)"
	install -m 755 $(OUT)/libsdd.$(so) "$(to_lib)"

# The files of install-compat have the SDD package's names, so they go only if they are ours.
uninstall:
	rm -f "$(to_bin)/vssdd" "$(to_include)/vssdd.h" "$(to_include)/vssdd.hpp"
	for file in libvssdd.a libvssdd.$(so) $(soname) $(real_name) $(descriptions); do rm -f "$(to_lib)/$$file"; done
	if [ -d "$(to_lib)/cmake/vssdd" ]; then rmdir "$(to_lib)/cmake/vssdd"; fi
	for file in "$(to_include)/sddapi.h" "$(to_include)/sddapi_extra.h" "$(to_lib)/libsdd.a" "$(to_lib)/libsdd.$(so)"; do \
	  if grep -qs vssdd "$$file"; then rm -f "$$file"; fi; \
	done
