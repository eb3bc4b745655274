import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;

/** Reads the file "data" many times from several threads, and prints the total of its sizes. */
class Sum {
  static int size(int round) {
    try {
      return Files.readAllBytes(Path.of("data")).length;
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  public static void main(String[] arguments) {
    System.out.println(IntStream.range(0, 500).parallel().map(Sum::size).sum());
  }
}
