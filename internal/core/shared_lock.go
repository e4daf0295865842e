package core

// Stripes are always locked in rising order, which rules out deadlock.

func (t *SharedTable) lock(a, b uint64) {
	if t.locks == nil {
		return
	}
	i, j := t.stripe(a), t.stripe(b)
	t.locks[min(i, j)].Lock()
	if i != j {
		t.locks[max(i, j)].Lock()
	}
}

func (t *SharedTable) unlock(a, b uint64) {
	if t.locks == nil {
		return
	}
	i, j := t.stripe(a), t.stripe(b)
	t.locks[i].Unlock()
	if i != j {
		t.locks[j].Unlock()
	}
}

func (t *SharedTable) lockAll() {
	for i := range t.locks {
		t.locks[i].Lock()
	}
}

func (t *SharedTable) unlockAll() {
	for i := range t.locks {
		t.locks[i].Unlock()
	}
}
