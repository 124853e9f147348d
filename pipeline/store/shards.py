"""Each shard writes a sweep's folder of its own under `shards/`, so shards share no file and need no lock in common."""

from pipeline.store.atomic import replace
from pipeline.store.folder import Folder
from pipeline.store.lock import locked
from pipeline.store.writing import prepare


def gather(folder: Folder) -> int:
    """Move what the shards have stored into the folder, and return the number of files. A kill loses none."""
    moved = 0
    for shard in folder.shards():
        with locked(shard):
            prepare(shard)
            # The files of rows are named after their runs, so they do not clash.
            files = [path for path in shard.path.glob("*/**/[!.]*") if path.is_file()]
            for path in (path for path in files if shard.report not in path.parents):
                target = folder.path / path.relative_to(shard.path)
                target.parent.mkdir(parents=True, exist_ok=True)
                replace(path, target)
                moved += 1
    return moved
