package redisfilter

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/redis/redistest"
)

// addUser runs the line of docs/redis.md that makes a user.
func addUser(t *testing.T, name, prefix string, nodes ...*redis.Client) {
	t.Helper()
	doc, err := os.ReadFile("../../docs/redis.md")
	check(t, err)
	line := regexp.MustCompile("ACL SETUSER " + name + " .*").Find(doc)
	for _, node := range nodes {
		do(t, node, strings.ReplaceAll(string(line), "~cuckoo:", "~"+prefix))
	}
}

func do(t *testing.T, client *redis.Client, line string) {
	t.Helper()
	var args []any
	for word := range strings.FieldsSeq(line) {
		args = append(args, word)
	}
	check(t, client.Do(t.Context(), args...).Err())
}

func logIn(t *testing.T, addr, user string) *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: addr, ReadTimeout: slow, Username: user, Password: "secret"})
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func wantNoDenials(t *testing.T, nodes ...*redis.Client) {
	t.Helper()
	for _, node := range nodes {
		log, err := node.Do(t.Context(), "acl", "log").Slice()
		// go-redis offers its name to servers from 7.2 on, and ignores a refusal.
		if log = slices.DeleteFunc(log, func(entry any) bool { return strings.Contains(fmt.Sprint(entry), "object:client|setinfo") }); err != nil || len(log) > 0 {
			t.Errorf("the ACL denied %v (error %v)", log, err)
		}
	}
}

// useEverything calls each function and method, and leaves no key.
func useEverything(t *testing.T, client redis.UniversalClient) {
	t.Helper()
	ctx := t.Context()
	built, err := Build[int, uint32](ctx, client, "built", sharded, slices.Values(numbers(0, 100)))
	check(t, err)
	restored, err := Restore[int, uint32](ctx, client, "restored", bytes.NewReader(dump(t, built)))
	check(t, err)
	wantJust(t, restored, numbers(0, 100))
	for method, err := range everyCall(ctx, create(t, client, "created", sharded), 1) {
		if err != nil {
			t.Errorf("%s: %v", method, err)
		}
	}
	built.table.AwaitExpiry(ctx, 1)
	check(t, errors.Join(built.Drop(ctx), open(t, client, "restored").Drop(ctx), Remove(ctx, client, "created")))
}

func TestTheDocumentedUsers(t *testing.T) {
	t.Parallel()
	pair := redistest.Require(t, redistest.StartPair)
	ctx, admin := t.Context(), connect(t, pair.Primary.Addr)
	addUser(t, "app", "shop:seen:", admin)
	app := Configure(logIn(t, pair.Primary.Addr, "app"), Config{Prefix: "shop:seen:", WaitReplicas: 1})
	useEverything(t, app)
	wantNoDenials(t, admin)
	wantEmptyServer(t, admin)

	insert(t, create(t, admin, "f", sharded), numbers(0, 100))
	addUser(t, "reader", "cuckoo:", admin)
	f := open(t, logIn(t, pair.Primary.Addr, "reader"), "f")
	wantJust(t, f, numbers(0, 100))
	dump(t, f)
	if err := f.Insert(ctx, 1); !redis.HasErrorPrefix(err, "NOPERM") || errors.Is(err, ErrUnknown) {
		t.Errorf("a reader's Insert: %v", err)
	}
}

func TestTheDocumentedAdditionsForOptionsOfTheClient(t *testing.T) {
	server, admin := serve(t)
	addUser(t, "app", "cuckoo:", admin)
	doc, err := os.ReadFile("../../docs/redis.md")
	check(t, err)
	for _, option := range []string{"DB", "ClientName"} {
		rule := regexp.MustCompile("`" + option + "` . `(.*?)`").FindSubmatch(doc)[1]
		do(t, admin, "ACL SETUSER app "+strings.ReplaceAll(string(rule), `\|`, "|"))
	}
	client := redis.NewClient(&redis.Options{Addr: server.Addr, ReadTimeout: slow, Username: "app", Password: "secret", DB: 1, ClientName: "shop"})
	defer func() { _ = client.Close() }()
	useEverything(t, client)
	wantNoDenials(t, admin)
}

func TestTheACLOfTheFirstRelease(t *testing.T) {
	server, admin := serve(t, "--maxmemory", "100mb", "--maxmemory-policy", "volatile-lru")
	do(t, admin, "ACL SETUSER old on >secret ~cuckoo:* +eval +evalsha +bitfield +bitfield_ro +getrange +setrange +set +del +type +time")
	client := logIn(t, server.Addr, "old")
	insert(t, create(t, client, "f", sharded), numbers(0, 100))
	check(t, admin.ConfigSet(t.Context(), "maxmemory", "1").Err())
	wantJust(t, open(t, client, "f"), numbers(0, 100))
	check(t, Remove(t.Context(), client, "f"))
}

type noTransactions struct{ embeddedClient }

func (noTransactions) Watch(context.Context, func(*redis.Tx) error, ...string) error {
	return errors.ErrUnsupported
}

func TestConfigure(t *testing.T) {
	_, client := serve(t)
	ctx := t.Context()
	nested := Configure(wrapper{Configure(client, Config{Prefix: "a:", RetryFor: time.Hour})}, Config{RetryFor: slow})
	if f := create(t, nested, "f", 100); f.table.RetryFor != slow || fmt.Sprint(slices.Sorted(slices.Values(client.Keys(ctx, "*").Val()))) != "[a:f a:f:0]" {
		t.Errorf("the settings are %+v", f.table.Settings)
	}
	open(t, opaque{Configure(opaque{nested}, Config{})}, "f")
	open(t, noTransactions{nested}, "f")
	wantError(t, "another prefix", errorOf(Open[int, uint32](ctx, client, "f")), ErrNotFound)
	for _, bad := range []redis.UniversalClient{Configure(nil, Config{}), Configure(client, Config{RetryFor: -1}), Configure(client, Config{WaitReplicas: -1})} {
		wantError(t, "Remove", Remove(ctx, bad, "f"), filter.ErrInvalid)
	}
}

func TestACreateThatCannotFitEvictsNothing(t *testing.T) {
	_, client := serve(t, "--maxmemory", "8mb", "--maxmemory-policy", "volatile-lru")
	ctx := t.Context()
	check(t, client.Set(ctx, "theirs", "x", time.Hour).Err())
	wantError(t, "Create", errorOf(Create[int, uint32](ctx, client, "f", 5_000_000)), filter.ErrInvalid)
	wantWords(t, errorOf(Build[int, uint32](ctx, client, "f", 5_000_000, nil)), "maxmemory")
	if keys := client.Keys(ctx, "*").Val(); !slices.Equal(keys, []string{"theirs"}) {
		t.Errorf("the server has %q", keys)
	}
	create(t, client, "f", 500_000)
}

func TestAnApplicationsKeysAreLeftAlone(t *testing.T) {
	_, client := serve(t)
	ctx, shop := t.Context(), Configure(client, Config{Prefix: "shop:"})
	for _, command := range []string{"hset shop:user:1 name wren", "set shop:user:0 Hello.", "set shop:user:2 " + strings.Repeat("a", 5000)} {
		do(t, client, command)
		key := strings.Fields(command)[1]
		before := client.Dump(ctx, key).Val()
		wantError(t, "Create", errorOf(Create[int, uint32](ctx, shop, "user", sharded)), ErrExists)
		wantError(t, "Build", errorOf(Build[int, uint32](ctx, shop, "user", sharded, nil)), ErrExists)
		wantError(t, "Remove", Remove(ctx, shop, "user"), ErrExists)
		if client.Dump(ctx, key).Val() != before || client.DBSize(ctx).Val() != 1 {
			t.Errorf("%s was changed, or keys were left", key)
		}
		do(t, client, "del "+key)
	}
	do(t, client, "set shop:user 7")
	wantError(t, "Remove", Remove(ctx, shop, "user"), ErrExists)
	do(t, client, "del shop:user")

	create(t, shop, "user", sharded)
	do(t, client, "del shop:user")
	check(t, Remove(ctx, shop, "user"))
	wantEmptyServer(t, client)
}

func TestSettingsAreNotLostToAutoPipeline(t *testing.T) {
	_, client := serve(t)
	wantError(t, "AutoPipeline", errorOf(Configure(client, Config{Prefix: "shop:"}).AutoPipeline()), filter.ErrInvalid)
}
