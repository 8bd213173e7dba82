//! Carries a file's owner, group, permissions and extended attributes over to its replacement.

use std::ffi::OsStr;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use xattr::FileExt;

/// Linux keeps an ACL as this extended attribute.
const ACL: &str = "system.posix_acl_access";
/// These vouch for the old content, so they must not pass to the new.
const OF_CONTENT: [&str; 3] = ["security.capability", "security.evm", "security.ima"];

const SET_USER: u32 = 0o4000;
const SET_GROUP: u32 = 0o2000;

/// Makes `new` like the file at `path`, and returns notes on where it differs.
pub(super) fn copy(path: &Path, old: &Metadata, new: &File) -> io::Result<Vec<String>> {
    let (made, mut mode, mut lost) = (new.metadata()?, old.mode() & 0o7777, Vec::new());
    if made.uid() != old.uid() && fchown(new, Some(old.uid()), None).is_err() {
        lost.push(format!("its owner (user {})", old.uid()));
        mode &= !SET_USER;
    }
    if made.gid() != old.gid() && fchown(new, None, Some(old.gid())).is_err() {
        lost.push(format!("its group ({})", old.gid()));
        // The group that it has now gets no more than its members had as strangers.
        mode &= !(SET_GROUP | 0o070) | ((mode & 0o007) << 3);
    }
    // The folder may have handed down an ACL that the old file did not have.
    let _ = new.remove_xattr(ACL);
    for name in xattr::list(path).into_iter().flatten() {
        if !OF_CONTENT.iter().any(|skipped| name == *skipped) && !copy_extended(path, new, &name) {
            lost.push(match name == ACL {
                true => "its ACL".to_owned(),
                false => format!("its attribute {}", name.display()),
            });
        }
    }
    if new.set_permissions(Permissions::from_mode(mode)).is_err() && made.mode() != old.mode() {
        lost.push("its permissions".to_owned());
    }
    let (name, mut notes) = (path.display(), Vec::new());
    if !lost.is_empty() {
        notes.push(format!("{name} is replaced, and could not keep {}", lost.join(", ")));
    }
    if old.nlink() > 1 {
        notes.push(format!("{name} had other hard links, and those keep the old content"));
    }
    Ok(notes)
}

fn copy_extended(path: &Path, new: &File, name: &OsStr) -> bool {
    let Ok(Some(value)) = xattr::get(path, name) else { return false };
    // A security label is often right already, and may not be set even so.
    new.get_xattr(name).is_ok_and(|has| has.as_ref() == Some(&value))
        || new.set_xattr(name, &value).is_ok()
}
