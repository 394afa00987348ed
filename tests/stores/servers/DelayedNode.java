package servers;

import com.sun.jna.Function;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.DoubleSupplier;
import org.apache.cassandra.db.Mutation;
import org.apache.cassandra.locator.InetAddressAndPort;
import org.apache.cassandra.locator.Replica;
import org.apache.cassandra.locator.ReplicaCollection;
import org.apache.cassandra.locator.SimpleSnitch;
import org.apache.cassandra.net.Message;
import org.apache.cassandra.net.MessagingService;
import org.apache.cassandra.net.Verb;
import org.apache.cassandra.service.CassandraDaemon;

/**
 * An unchanged Cassandra node, whose outgoing messages each wait for a delay of their own.
 *
 * <p>Each line of standard input sets the delay of one verb, in milliseconds, and is answered with "ok":
 * "MUTATION_REQ exponential MEAN", "READ_RSP pareto SCALE SHAPE LONGEST" or "READ_REQ none". "shuffle true"
 * makes each read choose its replicas at random. The node ends with its
 * input, so that it never outlives the test.
 */
public final class DelayedNode {
  private static final Map<Verb, DoubleSupplier> delays = new ConcurrentHashMap<>();
  private static final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
  /** Marks the timer's thread, whose messages have had their delay. */
  private static final ThreadLocal<Boolean> releasing = ThreadLocal.withInitial(() -> false);
  /** Those that have yet to be acknowledged, by sender and id. */
  private static final Set<String> traceEvents = ConcurrentHashMap.newKeySet();

  /** Cassandra's simplest snitch, which keeps the order of the ring, unless it is told to shuffle. */
  public static final class Snitch extends SimpleSnitch {
    static volatile boolean shuffles;

    @Override
    public <C extends ReplicaCollection<? extends C>> C sortedByProximity(InetAddressAndPort from, C replicas) {
      if (!shuffles) return replicas;
      Map<Replica, Double> places = new HashMap<>();
      return replicas.sorted(Comparator.comparing(replica -> places.computeIfAbsent(replica, any -> uniform())));
    }
  }

  public static void main(String[] arguments) throws IOException {
    widenFutexTable();
    PrintStream answers = System.out;
    System.setOut(System.err);
    CassandraDaemon.main(arguments);
    timer.execute(() -> releasing.set(true));
    MessagingService.instance().outboundSink.add(DelayedNode::sendsAtOnce);
    MessagingService.instance().inboundSink.add(DelayedNode::notesTraceEvent);
    answers.println("ok");

    BufferedReader commands = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = commands.readLine()) != null; answers.println("ok")) {
      String[] words = line.split(" ");
      if (words[0].equals("shuffle")) {
        Snitch.shuffles = Boolean.parseBoolean(words[1]);
      } else {
        delays.compute(Verb.valueOf(words[0]), (verb, old) -> delayOf(words));
      }
    }
    Runtime.getRuntime().halt(0);
  }

  /**
   * Each waiting request parks a thread. Recent Linux sizes a process's table of parked threads by the cores, and with
   * a thousand threads spends most of its time searching that. Older kernels refuse the call, and do not need it.
   */
  private static void widenFutexTable() {
    final int futexHash = 78;
    final long setSlots = 1;
    Function.getFunction("c", "prctl").invokeInt(new Object[] {futexHash, setSlots, 16384L, 0L, 0L});
  }

  private static boolean sendsAtOnce(Message<?> message, InetAddressAndPort to) {
    DoubleSupplier delay = delays.get(message.verb());
    if (message.verb() == Verb.MUTATION_RSP && traceEvents.remove(to + " " + message.id())) return true;
    if (delay == null || releasing.get() || isTraceEvent(message)) return true;
    long nanoseconds = (long) (delay.getAsDouble() * 1e6);
    timer.schedule(() -> MessagingService.instance().send(message, to), nanoseconds, TimeUnit.NANOSECONDS);
    return false;
  }

  /** One thread stores these, and waits for each ack. If they were delayed, it would fall behind and drop most. */
  private static boolean isTraceEvent(Message<?> message) {
    return message.payload instanceof Mutation mutation && mutation.getKeyspaceName().equals("system_traces");
  }

  private static boolean notesTraceEvent(Message<?> message) {
    if (isTraceEvent(message)) traceEvents.add(message.from() + " " + message.id());
    return true;
  }

  private static DoubleSupplier delayOf(String[] words) {
    double[] numbers = Arrays.stream(words).skip(2).mapToDouble(Double::parseDouble).toArray();
    return switch (words[1]) {
      case "none" -> null;
      case "exponential" -> () -> -numbers[0] * Math.log(uniform());
      case "pareto" -> () -> Math.min(numbers[0] * Math.pow(uniform(), -1 / numbers[1]), numbers[2]);
      default -> throw new IllegalArgumentException("unknown delay " + words[1]);
    };
  }

  /** Above 0, and at most 1. */
  private static double uniform() {
    return 1 - ThreadLocalRandom.current().nextDouble();
  }
}
