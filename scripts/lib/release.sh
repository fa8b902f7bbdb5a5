# shellcheck shell=bash
# The name, date and files of a release.
# shellcheck disable=SC2034,SC2154  # Variables are shared with common.sh and the caller.

version=$(sed -n "s/^default_version = '\(.*\)'$/\1/p" "$root/entropydb.control")
[[ $version ]] || die "entropydb.control has no default_version"
release=entropydb-$version
tarball=$build/$release.tar.gz

# A tarball that is unpacked inside some other repository is no checkout.
is_checkout() {
    [[ -e $root/.git ]]
}

# Lists files, one a line: those that these options of git ls-files select, or, outside a
# checkout, those that came in the tarball.
list_sources() {
    if is_checkout; then
        git -C "$root" -c core.quotePath=false ls-files "$@" | LC_ALL=C sort -u |
            while IFS= read -r file; do
                [[ ! -e $root/$file ]] || printf '%s\n' "$file"
            done
    elif [[ -f $root/MANIFEST ]]; then
        cat "$root/MANIFEST"
    else
        die "cannot tell which files are sources: there is neither .git nor a tarball's MANIFEST"
    fi
}

# Copies the files that standard input lists into a new directory.
copy_sources() {
    mkdir "$1"
    tar -C "$root" --create --verbatim-files-from --files-from=- | tar -C "$1" --extract
}

# In seconds. It is not the present, so that the same sources give the same bytes.
release_time() {
    if [[ ${SOURCE_DATE_EPOCH:-} ]]; then
        echo "$SOURCE_DATE_EPOCH"
    elif is_checkout; then
        git -C "$root" log -1 --no-show-signature --format=%ct
    else
        stat --format=%Y "$root/MANIFEST"
    fi
}
