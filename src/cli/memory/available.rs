//! How much memory the machine, its control groups and `ulimit -d` allow.

use std::path::{Path, PathBuf};

/// One version of control groups.
struct Version {
    /// What `/proc/self/cgroup` calls the memory controller.
    controller: &'static str,
    file_system: &'static str,
    usual_mount: &'static str,
    /// The files with a group's limits, and the label that each number follows.
    limits: [(&'static str, &'static str); 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        controller: "memory",
        file_system: "cgroup",
        usual_mount: "/sys/fs/cgroup/memory",
        // The second takes in the ancestors that a container cannot see.
        limits: [("memory.limit_in_bytes", ""), ("memory.stat", "hierarchical_memory_limit")],
    },
    Version {
        controller: "",
        file_system: "cgroup2",
        usual_mount: "/sys/fs/cgroup",
        // Above `memory.high` a process is not killed, but slowed until it might as well be.
        limits: [("memory.max", ""), ("memory.high", "")],
    },
];

/// The machine's memory, on a system that has no `/proc`.
#[allow(unsafe_code)]
pub fn physical() -> Option<u64> {
    #[cfg(unix)]
    // SAFETY: the call takes no pointer.
    let facts =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    #[cfg(not(unix))]
    let facts = [-1_i64];
    facts.into_iter().map(|fact| u64::try_from(fact).ok()).product()
}

/// The least of all limits. `root` is `/`, except in tests.
pub fn bytes(root: &Path) -> Option<u64> {
    let read = |path: &Path| {
        std::fs::read_to_string(root.join(path.strip_prefix("/").unwrap_or(path)))
            .unwrap_or_default()
    };
    let after = |path: &Path, label: &str| {
        read(path).split_once(label)?.1.split_whitespace().next()?.parse::<u64>().ok()
    };
    let [groups, mounts] = ["/proc/self/cgroup", "/proc/self/mountinfo"].map(Path::new).map(read);
    let mut limits = vec![
        after(Path::new("/proc/meminfo"), "MemTotal:").map(|kilobytes| kilobytes << 10),
        after(Path::new("/proc/self/limits"), "Max data size"),
    ];
    for version in &VERSIONS {
        for folder in version.folders(&groups, &mounts) {
            limits.extend(version.limits.map(|(file, label)| after(&folder.join(file), label)));
        }
    }
    limits.into_iter().flatten().min()
}

impl Version {
    /// The folders of this process's group and of its ancestors, whose limits all hold.
    fn folders(&self, groups: &str, mounts: &str) -> Vec<PathBuf> {
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == self.controller).then_some(group)
        });
        let group = Path::new(group.unwrap_or("/"));
        let mounted = mounts.lines().filter_map(|line| self.mount(line));
        let mut folders = Vec::new();
        for (top, mount) in mounted.chain([("/", self.usual_mount)]) {
            let steps = group.strip_prefix(top).into_iter().flat_map(Path::ancestors);
            folders.extend(steps.map(|below| Path::new(mount).join(below)));
        }
        folders.sort();
        folders.dedup();
        folders
    }

    /// The group that a line of `mountinfo` mounts, and where. A container mounts only its own.
    fn mount<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let (place, kind) = line.split_once(" - ")?;
        let mut place = place.split(' ').skip(3);
        let is_ours = kind.split(' ').next() == Some(self.file_system);
        place.next().zip(place.next()).filter(|_| is_ours && kind.contains(self.controller))
    }
}

#[cfg(test)]
mod tests {
    fn limit(files: &[(&str, &str)]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [("proc/meminfo", "MemTotal: 1000 kB")].iter().chain(files) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        super::bytes(root.path()).unwrap()
    }

    #[test]
    fn without_a_group_the_machine_is_the_limit() {
        assert_eq!(limit(&[]), 1_024_000);
    }

    #[test]
    fn version_2_counts_memory_high_of_an_ancestor() {
        let files = [
            ("proc/self/cgroup", "0::/a/b\n"),
            ("sys/fs/cgroup/a/b/memory.max", "900\n"),
            ("sys/fs/cgroup/a/b/memory.high", "max\n"),
            ("sys/fs/cgroup/a/memory.high", "700\n"),
            ("sys/fs/cgroup/other/memory.max", "1\n"),
        ];
        assert_eq!(limit(&files[..3]), 900);
        assert_eq!(limit(&files), 700);
    }

    #[test]
    fn version_1_counts_nested_and_unseen_groups() {
        let files = [
            ("proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/a/b\n0::/\n"),
            ("sys/fs/cgroup/memory/a/b/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/a/memory.limit_in_bytes", "800\n"),
            ("sys/fs/cgroup/memory/a/b/memory.stat", "rss 1\nhierarchical_memory_limit 600\n"),
        ];
        assert_eq!(limit(&files[..3]), 800);
        assert_eq!(limit(&files), 600);
    }

    #[test]
    fn a_group_is_found_below_the_one_that_is_mounted() {
        let files = [
            ("proc/self/cgroup", "4:memory:/docker/id/job\n"),
            ("proc/self/mountinfo", "9 8 0:7 /docker/id /groups rw - cgroup cgroup rw,memory\n"),
            ("groups/memory.limit_in_bytes", "900\n"),
            ("groups/job/memory.limit_in_bytes", "500\n"),
        ];
        assert_eq!(limit(&files), 500);
    }
}
