// Calls a live server through the generated Java client.
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.BulkApi;
import org.openapitools.client.api.ForecastApi;
import org.openapitools.client.model.*;

public class Call {
    public static void main(String[] arguments) throws Exception {
        var client = new ApiClient();
        client.updateBaseUri(arguments[0]);
        var forecasts = new ForecastApi(client);
        var bulk = new BulkApi(client);

        var gap = forecasts.forecast(new AutoRequest().values(Arrays.asList(5.0, 5.0, null, 5.0, 5.0)).horizon(1));
        if (gap.getForecast().getIntervals().size() != 2) throw new AssertionError("the default levels were lost");
        System.out.println("gap " + gap.getInterpolated().get(0).getIndex() + " " + Math.round(gap.getForecast().getValues().get(0)));

        var request = new HoltRequest().values(List.of(3.0, 5.0, 4.0, 6.0, 8.0, 7.0)).horizon(1)
            .params(new HoltParams().beta(0.1)).search(new SearchOptions().strategy(SearchOptions.StrategyEnum.GRID));
        var searched = forecasts.forecastHolt(request);
        System.out.println("search " + searched.getSearch().getEvaluated() + " " + searched.getParams().getBeta());

        var series = List.of(new BatchSeries().id("a").values(List.of(1.0, 2.0)), new BatchSeries().id("b").values(Arrays.asList((Double) null)));
        var results = bulk.forecastBatch(new BatchRequest().series(series).horizon(1).method(new MethodChoice().naive(new NaiveParams()))).getResults();
        System.out.println("batch " + Math.round(results.get(0).getForecast().getValues().get(0)) + " " + results.get(1).getError().getCode());

        var file = Files.writeString(java.nio.file.Path.of("sales.csv"), "month,sales\n2024-01,1\n2024-02,2\n").toFile();
        var table = bulk.forecastTable(BulkApi.APIForecastTableRequest.newBuilder().horizon(1)._file(file).build());
        System.out.println("file " + table.getResults().get(0).getForecast().getTimestamps().get(0));

        try {
            forecasts.forecast(new AutoRequest().values(List.of(1.0)).horizon(0));
        } catch (ApiException refusal) {
            System.out.println("error " + client.getObjectMapper().readValue(refusal.getResponseBody(), Problem.class).getCode());
        }
    }
}
