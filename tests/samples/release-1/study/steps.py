def sample(task, count):
    return task.rng.uniform(task.lower, task.upper, (count, task.lower.size))
