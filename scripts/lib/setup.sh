# shellcheck shell=bash
#
# What the commands in scripts/ source first: finds the checkout, and installs
# what is missing on Debian and Ubuntu.  On other systems it installs nothing.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
oldest_server=15

fail() {
	printf '%s: %s\n' "${0##*/}" "$1" >&2
	shift
	[ $# -eq 0 ] || printf 'hint: %s\n' "$*" >&2
	exit 1
}

as_root() {
	if [ "$(id -u)" -eq 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		fail "this needs root, and sudo is missing: $*" "Run it as root."
	fi
}

package_is_installed() {
	[ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

package_lists_update() {
	[ -z "${package_lists_are_fresh:-}" ] || return 0
	# One unreachable source must not stop us; a missing package will.
	as_root apt-get update -qq || true
	package_lists_are_fresh=yes
}

packages_require() {
	local package missing=()

	command -v apt-get >/dev/null || return 0
	for package; do
		package_is_installed "$package" || missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0

	echo "Installing ${missing[*]}" >&2
	package_lists_update
	as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -o DPkg::Lock::Timeout=600 \
		--no-install-recommends "${missing[@]}" >/dev/null
}

# Prints the newest major version of PostgreSQL that is installed.
server_version_installed() {
	local server

	for server in /usr/lib/postgresql/*/bin/postgres; do
		[ ! -x "$server" ] || cut -d/ -f5 <<<"$server"
	done | sort -n | tail -n 1
}

# Exports PG_CONFIG: the caller's choice, else the system's newest server.
server_require() {
	local version

	if [ -z "${PG_CONFIG:-}" ] && command -v apt-get >/dev/null; then
		version=$(server_version_installed)
		if [ "${version:-0}" -lt $oldest_server ]; then
			package_lists_update
			version=$(apt-cache search --names-only '^postgresql-[0-9]+$' |
				sed -E 's/^postgresql-([0-9]+) .*/\1/' | sort -n | tail -n 1)
		fi
		[ "${version:-0}" -ge $oldest_server ] ||
			fail "this system offers no PostgreSQL $oldest_server or later" \
				"Add the PostgreSQL project's apt repository, or set PG_CONFIG."
		packages_require "postgresql-$version" "postgresql-server-dev-$version"
		PG_CONFIG=/usr/lib/postgresql/$version/bin/pg_config
	fi
	PG_CONFIG=$(command -v "${PG_CONFIG:-pg_config}") ||
		fail "pg_config was not found" "Set PG_CONFIG to your server's pg_config."
	PG_CONFIG=$(realpath -s "$PG_CONFIG")
	export PG_CONFIG
	packages_require gcc libc6-dev make
}

# Writes the checkout, less what builds left in it, as a tar stream.
checkout_pack() {
	tar -C "$root" -c --exclude=build --exclude='*.[od]' --exclude='*.so' .
}

# Prints the major version of the server that PG_CONFIG names.
server_version() {
	"$PG_CONFIG" --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/'
}

# Prints the Python that sees the system's packages.
python_find() {
	if [ -x /usr/bin/python3 ]; then echo /usr/bin/python3; else echo python3; fi
}

# Runs a Python program that can import the modules of scripts/lib.
python_run() {
	packages_require python3 python3-psycopg2
	PYTHONPATH=$root/scripts/lib exec "$(python_find)" -B -u "$@"
}
